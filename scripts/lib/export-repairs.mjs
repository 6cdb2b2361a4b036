// D1's export writes a line break as \n and leaves a backslash as it is. So text that has both a line break and a
// literal \n, such as a two-line note with C:\new in it, comes back changed. The same goes for \r.

/** @typedef {(sql: string) => Promise<Record<string, any>[]>} Query */

/**
 * The statements that put such text right once the export is loaded.
 * @param {Query} query runs on the database that was exported
 */
export async function exportRepairs(query) {
  const tables = await query(
    "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT GLOB 'sqlite_*' AND name NOT GLOB '_cf_*'",
  );
  const repairs = [];
  for (const { name: table } of tables) {
    const columns = await query(`PRAGMA table_info("${table}")`);
    const texts = columns.filter(({ type }) => type === "TEXT").map(({ name }) => name);
    if (texts.length === 0) continue;
    const keys = columns.filter(({ pk }) => pk > 0).map(({ name }) => name);
    const isDamaged = (/** @type {string} */ name) =>
      `(instr("${name}", char(10)) AND instr("${name}", '\\n')) OR (instr("${name}", char(13)) AND instr("${name}", '\\r'))`;
    for (const row of await query(`SELECT * FROM "${table}" WHERE ${texts.map(isDamaged).join(" OR ")}`)) {
      for (const name of texts.filter((it) => row[it] && asLoaded(row[it]) !== row[it])) {
        const key = keys.filter((it) => it !== name).map((it) => `"${it}" = ${literal(row[it])}`);
        // The second test leaves alone a row that was edited between the export and this read.
        const tests = [...key, `length("${name}") = ${[...asLoaded(row[name])].length}`];
        repairs.push(`UPDATE "${table}" SET "${name}" = ${literal(row[name])} WHERE ${tests.join(" AND ")};\n`);
      }
    }
  }
  return repairs;
}

/** @param {string} text */
function asLoaded(text) {
  const withReturns = text.includes("\r") ? text.replaceAll("\\r", "\r") : text;
  return text.includes("\n") ? withReturns.replaceAll("\\n", "\n") : withReturns;
}

/**
 * On one line, with nothing for a splitter of statements to trip over.
 * @param {string | number} value
 */
function literal(value) {
  return typeof value === "number" ? String(value) : `CAST(X'${Buffer.from(value).toString("hex")}' AS TEXT)`;
}
