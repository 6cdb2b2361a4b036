// npm run deploy [-- --dry-run]: puts Roster on the Cloudflare account that wrangler is logged in to.
// Each step first looks at what is there, so a run that failed halfway can simply be repeated.

import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createDatabaseIfMissing, deployedSecretNames, withNamespaceIds } from "./lib/account.mjs";
import { buildBundle } from "./lib/bundle.mjs";
import { readSwitches } from "./lib/options.mjs";
import { main, say, step } from "./lib/report.mjs";
import { freshSecrets } from "./lib/secrets.mjs";
import { readWranglerConfig, runWrangler } from "./lib/wrangler.mjs";

/**
 * Writes a private JSON file that lasts as long as this process, and returns its path.
 * @param {string} name
 * @param {unknown} content
 */
function temporaryJson(name, content) {
  const folder = mkdtempSync(join(tmpdir(), "roster-deploy-"));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  writeFileSync(join(folder, name), JSON.stringify(content), { mode: 0o600 });
  return join(folder, name);
}

/**
 * From a copy of the configuration, so that the account's ids stay out of wrangler.toml.
 * @param {import("./lib/wrangler.mjs").Config} config
 * @param {string[]} args
 */
function upload(config, args) {
  return runWrangler(["deploy", "--config", temporaryJson("wrangler.json", config), ...args]);
}

/** SECRET_KEY marks a finished first run. ROOT_TOKEN cannot, since removing it is a fair choice. */
async function secretsToAdd() {
  const deployed = await deployedSecretNames();
  if (deployed.includes("SECRET_KEY")) return [];
  return Object.entries(freshSecrets()).filter(([name]) => !deployed.includes(name));
}

await main(async () => {
  // npm keeps a --dry-run that comes without the `--` for itself, and runs the script all the same.
  const isDryRun = readSwitches("dry-run")["dry-run"] || process.env.npm_config_dry_run === "true";
  // Before anything changes in the account, so that a failed build leaves no schema ahead of its code.
  const config = { ...readWranglerConfig(), main: join(await buildBundle(), "index.js"), build: undefined };

  if (isDryRun) {
    await upload(config, ["--dry-run"]);
    return say("A real run also creates D1 and KV if they are missing, migrates, and makes the first secrets");
  }

  await step("Finding or creating the database", () => createDatabaseIfMissing(config));
  const linkedConfig = await withNamespaceIds(config);
  const secrets = await secretsToAdd();
  // Without --force, declining wrangler's question would count as success and the deploy would go on.
  await step("Migrating the database", () => runWrangler(["d1", "migrations", "apply", "DB", "--remote", "--force"]));
  if (secrets.length === 0) return upload(linkedConfig, []);

  // Shown first, because the upload can store them and a later part of it still fail.
  say("New secrets. Keep them in a password manager: Cloudflare cannot show them again.");
  console.log(`\n${secrets.map(([name, value]) => `${name}=${value}\n`).join("")}`);
  // They go up with the code, so that the Worker is never live without them.
  await upload(linkedConfig, ["--secrets-file", temporaryJson("secrets.json", Object.fromEntries(secrets))]);
  say("Deployed. The new secrets are printed above, before wrangler's output.");
});
