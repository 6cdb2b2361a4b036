// npm run schema [-- --check]: writes schema.sql from the migrations, or fails if it is stale.

import { readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { filesUnder, readIfPresent } from "./lib/files.mjs";
import { readSwitches } from "./lib/options.mjs";
import { ROOT } from "./lib/paths.mjs";
import { Failure, main, say } from "./lib/report.mjs";

const SCHEMA_FILE = join(ROOT, "schema.sql");

const PREAMBLE = `-- Roster's database. Generated from migrations/ by \`npm run schema\`: do not edit.
--
-- To load it into an empty database: npx wrangler d1 execute DB --local --file schema.sql

-- wrangler's record of applied migrations, so that it applies only later ones.
CREATE TABLE IF NOT EXISTS d1_migrations (
  id         INTEGER PRIMARY KEY AUTOINCREMENT,
  name       TEXT UNIQUE,
  applied_at TIMESTAMP DEFAULT CURRENT_TIMESTAMP NOT NULL
);
`;

/**
 * A migration as written, since its comments are the schema's documentation.
 * @param {string} path
 */
function section(path) {
  const sql = readFileSync(join(ROOT, path), "utf8").trim();
  return `-- ${path}\n\n${sql}\n\nINSERT INTO d1_migrations (name) VALUES ('${basename(path)}');\n`;
}

await main(() => {
  const { check } = readSwitches("check");
  const migrations = filesUnder("migrations").filter((path) => path.endsWith(".sql"));
  const schema = [PREAMBLE, ...migrations.map(section)].join("\n");

  if (readIfPresent(SCHEMA_FILE) === schema) return say("schema.sql is up to date");
  if (check) throw new Failure("schema.sql does not match migrations/. Run `npm run schema`.");
  writeFileSync(SCHEMA_FILE, schema);
  say("Wrote schema.sql");
});
