// A copy of a small D1 database that can be put back quickly, whatever tables it has.

/**
 * @typedef {(statements: {sql: string}[]) => Promise<Record<string, any>[][]>} Batch
 * @typedef {{type: string, name: string, sql: string}} SchemaObject
 */

/** Everything that migrations made, oldest first. SQLite's and D1's own objects are left out. */
const SCHEMA = `SELECT type, name, sql FROM sqlite_master
  WHERE name NOT GLOB 'sqlite_*' AND name NOT GLOB '_cf_*' ORDER BY rowid`;

/** Holds the AUTOINCREMENT counters. */
const COUNTERS = "sqlite_sequence";

/**
 * @param {Batch} batch runs statements in one transaction
 * @returns {Promise<() => Promise<void>>} puts the database back as it is now
 */
export async function takeSnapshot(batch) {
  /** @param {string[]} statements */
  const execute = (statements) => batch(statements.map((sql) => ({ sql })));
  const readSchema = async () => /** @type {SchemaObject[]} */ ((await execute([SCHEMA]))[0]);

  const schema = await readSchema();
  const tables = schema.filter(({ type }) => type === "table").map(({ name }) => name);
  const empty = tables.toReversed().map((table) => `DELETE FROM "${table}"`);
  const refill = [
    ...(await insertStatements(execute, tables)),
    `DELETE FROM ${COUNTERS}`,
    ...(await insertStatements(execute, [COUNTERS])),
  ];

  return async () => {
    const found = await readSchema();
    const intact = JSON.stringify(found) === JSON.stringify(schema);
    await execute(["PRAGMA defer_foreign_keys = on", ...(intact ? empty : rebuild(found, schema)), ...refill]);
  };
}

/**
 * For after a test that dropped or altered something.
 * @param {SchemaObject[]} found
 * @param {SchemaObject[]} wanted
 */
function rebuild(found, wanted) {
  const drops = found.toReversed().map(({ type, name }) => `DROP ${type} IF EXISTS "${name}"`);
  return [...drops, ...wanted.map(({ sql }) => sql)];
}

/**
 * SQLite's own quote() writes the values, since JSON would blur blobs, integers and reals.
 * @param {(statements: string[]) => ReturnType<Batch>} execute
 * @param {string[]} tables
 */
async function insertStatements(execute, tables) {
  const layouts = await execute(tables.map((table) => `PRAGMA table_info("${table}")`));
  const columns = layouts.map((layout) => layout.map(({ name }) => `"${name}"`));
  const contents = await execute(
    tables.map((table, i) => `SELECT ${columns[i].map((column) => `quote(${column})`)} FROM "${table}"`),
  );
  return tables.flatMap((table, i) =>
    contents[i].map((row) => `INSERT INTO "${table}" (${columns[i]}) VALUES (${Object.values(row)})`),
  );
}
