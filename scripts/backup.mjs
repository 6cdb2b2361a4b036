// Saves the deployed database as a file of SQL.

import { appendFileSync, copyFileSync, existsSync } from "node:fs";
import { resolve } from "node:path";
import { Account } from "./lib/account.mjs";
import { exportRepairs } from "./lib/export-repairs.mjs";
import { boundDatabaseId } from "./lib/instance.mjs";
import { readArguments, refuseSwallowedArguments } from "./lib/options.mjs";
import { Failure, main, say } from "./lib/report.mjs";
import { configArguments, scratchFile } from "./lib/scratch.mjs";
import { openSite, SITE_HELP, SITE_OPTIONS } from "./lib/site.mjs";
import { runWrangler } from "./lib/wrangler.mjs";

const HELP = `Usage: roster backup FILE [OPTIONS]

Saves the deployed database as SQL. The database answers no other query while it is exported.

${SITE_HELP}`;

await main(async () => {
  const { values, positionals } = readArguments(HELP, { options: SITE_OPTIONS, allowPositionals: true });
  await refuseSwallowedArguments();
  if (positionals.length !== 1) throw new Failure(`Name one file.\n\n${HELP}`);
  const file = resolve(positionals[0]);
  if (existsSync(file)) throw new Failure(`${file} exists already.`);

  const site = await openSite(values);
  const account = await Account.open(site);
  const { name } = site.config;
  const id = boundDatabaseId(await account.bindingsOf(name));
  if (!id) throw new Failure(`This account has no Roster called "${name}".`);

  // The file appears only once it is whole.
  const draft = scratchFile("backup.sql", "");
  const config = {
    ...site.config,
    main: undefined,
    account_id: account.id,
    ratelimits: [],
    d1_databases: [{ binding: "DB", database_id: id }],
  };
  await runWrangler([
    "d1",
    "export",
    "DB",
    "--remote",
    "--skip-confirmation",
    "--output",
    draft,
    ...configArguments(config),
  ]);
  appendFileSync(draft, `\n${(await exportRepairs((sql) => account.query(id, sql))).join("")}`);
  copyFileSync(draft, file);
  say(`Saved ${file}. It holds personal data and password hashes, so store it encrypted.`);
});
