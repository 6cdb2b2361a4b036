// Puts Roster on the Cloudflare account that wrangler is logged in to.
// Each step first looks at what is there, so a run that failed halfway can simply be repeated.

import { readFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { stringify } from "smol-toml";
import { Account } from "./lib/account.mjs";
import { releaseBundle } from "./lib/bundle.mjs";
import { checkInstance, isAnswering, tokenFromEnvironment } from "./lib/checks.mjs";
import { filesUnder } from "./lib/files.mjs";
import { chooseDatabase, ownNamespaces, ownRateLimits } from "./lib/instance.mjs";
import { readArguments, refuseSwallowedArguments } from "./lib/options.mjs";
import { ROOT } from "./lib/paths.mjs";
import { Failure, main, say, step } from "./lib/report.mjs";
import { configArguments, scratchFile } from "./lib/scratch.mjs";
import { freshSecrets } from "./lib/secrets.mjs";
import { offerConsole } from "./lib/sign-in-link.mjs";
import { openSite, SITE_HELP, SITE_OPTIONS } from "./lib/site.mjs";
import { runWrangler } from "./lib/wrangler.mjs";

/**
 * @import { Binding } from "./lib/account.mjs"
 * @import { Config } from "./lib/wrangler.mjs"
 */

const HELP = `Usage: roster deploy [OPTIONS]

Puts Roster on your Cloudflare account, or upgrades it there, and then checks it.

${SITE_HELP}
  --dry-run           Only bundle. Needs no account
  --drop SETTING      Remove a setting that is live and not in wrangler.toml. May be repeated
  --new-secrets       Make first secrets although the database has users
  --no-check          Do not check the result`;

const OPTIONS = /** @type {const} */ ({
  ...SITE_OPTIONS,
  "dry-run": { type: "boolean" },
  drop: { type: "string", multiple: true },
  "new-secrets": { type: "boolean" },
  "no-check": { type: "boolean" },
});

/** Those of src/model/settings.rs that are not secrets. */
const SETTINGS = [
  "PUBLIC_URL",
  "ANONYMOUS_READS",
  "DORMANT_DAYS",
  "GRAVATAR",
  "MAIL_FROM",
  "ALLOW_LOCAL_HOOKS",
  "READ_REPLICAS",
  "REQUIRE_TWO_FACTOR",
];

/** @param {Config} config */
function warnOfUnknownSettings(config) {
  for (const name of Object.keys(config.vars ?? {}).filter((name) => !SETTINGS.includes(name))) {
    say(`WARNING: ${name} is under [vars], but is not one of Roster's settings: ${SETTINGS.join(", ")}`);
  }
}

/**
 * An upload replaces all variables, so one that the configuration lacks would go back to its default.
 * @param {Config} config
 * @param {Binding[]} live
 * @param {string[]} dropped
 */
function requireLiveSettings(config, live, dropped) {
  const lost = live
    .filter(({ type, name }) => ["plain_text", "json"].includes(type) && !dropped.includes(name))
    .filter(({ name }) => !config.keep_vars && !Object.hasOwn(config.vars ?? {}, name));
  if (lost.length === 0) return;
  throw new Failure(
    `"${config.name}" has settings that wrangler.toml lacks, and this deploy would remove them:\n\n` +
      stringify(Object.fromEntries(lost.map(({ name, text, json }) => [name, text ?? json ?? ""]))) +
      `\nCopy them to its vars, or remove them with: ${lost.map(({ name }) => `--drop ${name}`).join(" ")}`,
  );
}

/**
 * SECRET_KEY marks a finished first run. ROOT_TOKEN cannot, since removing it is a fair choice.
 * @param {Binding[]} live
 */
function secretsToAdd(live) {
  const isLive = (/** @type {string} */ secret) => live.some(({ name }) => name === secret);
  return isLive("SECRET_KEY") ? [] : Object.entries(freshSecrets()).filter(([name]) => !isLive(name));
}

/**
 * @param {Account} account
 * @param {{name: string, uuid?: string}} database
 */
async function requireNoUsers(account, { name, uuid }) {
  const finds = async (/** @type {string} */ rows) =>
    uuid && (await account.query(uuid, `SELECT 1 FROM ${rows} LIMIT 1`)).length > 0;
  if ((await finds("sqlite_master WHERE name = 'users'")) && (await finds("users WHERE id > 1"))) {
    throw new Failure(
      `The database "${name}" has users, and this Worker has no SECRET_KEY. A new one could not read their two-factor ` +
        "seeds or the secrets of sources and hooks. Put the old secrets back, and deploy again:\n\n" +
        "  npx wrangler secret put SECRET_KEY\n  npx wrangler secret put ROOT_TOKEN\n\n" +
        "If they are lost, deploy with --new-secrets. For a second instance, give database_name a new value.",
    );
  }
}

/** Copies with no comments: a quote or a semicolon in one has broken D1's splitting of statements. */
function migrationsToSend() {
  const quotedOrComment = /('[^']*'|"[^"]*")|--.*|\/\*[^]*?\*\//g;
  const copies = filesUnder("migrations").map((path) =>
    scratchFile(`migrations/${basename(path)}`, readFileSync(join(ROOT, path), "utf8").replace(quotedOrComment, "$1")),
  );
  return dirname(copies[0]);
}

/**
 * An account with no mail set up may refuse the binding.
 * @param {Config} config
 * @param {Binding[]} live
 */
function mailBindings(config, live) {
  const isKept = live.some(({ name, type }) => name === "MAIL_FROM" && (type === "secret_text" || config.keep_vars));
  return String(config.vars?.MAIL_FROM ?? "").trim() || isKept ? config.send_email : [];
}

/**
 * Answers where the Worker can be reached. PUBLIC_URL comes last, since it may not lead to this Worker yet.
 * @param {Config} config
 * @param {string[][]} secrets
 * @returns {Promise<string | undefined>}
 */
async function upload(config, secrets) {
  // They go up with the code, so that the Worker is never live without them.
  const file = scratchFile("secrets.json", JSON.stringify(Object.fromEntries(secrets)));
  const output = scratchFile("output.jsonl", "");
  const args = ["deploy", ...configArguments(config), ...(secrets.length > 0 ? ["--secrets-file", file] : [])];
  await runWrangler(args, { WRANGLER_OUTPUT_FILE_PATH: output });
  const lines = readFileSync(output, "utf8").trim().split("\n");
  const targets = lines.flatMap((line) => JSON.parse(line).targets ?? []);
  return targets.find((target) => /^https:\/\/\S+\.workers\.dev$/.test(target)) ?? config.vars?.PUBLIC_URL;
}

await main(async () => {
  const { values: options } = readArguments(HELP, { options: OPTIONS });
  await refuseSwallowedArguments();
  const site = await openSite(options);
  // Before anything changes in the account, so that a failed build leaves no schema ahead of its code.
  /** @type {Config} */
  const config = { ...site.config, main: join(await releaseBundle(), "index.js") };

  // npm keeps a --dry-run that comes without the `--` for itself, and runs the script all the same.
  if (options["dry-run"] || process.env.npm_config_dry_run === "true") {
    const bindings = { ratelimits: ownRateLimits(config, []), send_email: mailBindings(config, []) };
    await runWrangler(["deploy", ...configArguments({ ...config, ...bindings }), "--dry-run"]);
    warnOfUnknownSettings(config);
    return say("A real run also creates D1 and KV if they are missing, migrates, and makes the first secrets");
  }

  const account = await Account.open(site);
  config.account_id = process.env.CLOUDFLARE_ACCOUNT_ID = account.id;
  const live = await account.bindingsOf(config.name);
  requireLiveSettings(config, live, options.drop ?? []);
  const [secrets, database] = [secretsToAdd(live), await chooseDatabase(account, config, live)];
  if (secrets.length > 0 && !options["new-secrets"]) await requireNoUsers(account, database);

  say(`Deploying the Worker "${config.name}" on the database "${database.name}"`);
  if (!database.uuid) {
    // wrangler's deploy would create it too, but only once it is too late to migrate first.
    await runWrangler(["d1", "create", database.name, "--update-config=false"]);
    database.uuid = (await account.databases()).find(({ name }) => name === database.name)?.uuid;
  }
  const [asked, ...others] = config.d1_databases;
  const own = { database_name: database.name, database_id: database.uuid, migrations_dir: migrationsToSend() };
  const linked = {
    ...config,
    d1_databases: [{ ...asked, ...own }, ...others],
    kv_namespaces: await ownNamespaces(account, config, live),
    ratelimits: ownRateLimits(config, live),
    send_email: mailBindings(config, live),
  };
  // Without --force, declining wrangler's question would count as success and the deploy would go on.
  const migrate = ["d1", "migrations", "apply", "DB", "--remote", "--force", ...configArguments(linked)];
  await step("Migrating the database", () => runWrangler(migrate));

  if (secrets.length > 0) {
    // Shown first, because the upload can store them and a later part of it still fail.
    say("New secrets. Keep them in a password manager: Cloudflare cannot show them again.");
    console.log(`\n${secrets.map(([name, value]) => `${name}=${value}\n`).join("")}`);
  }
  const url = await upload(linked, secrets);
  say(secrets.length > 0 ? "Deployed. The new secrets are printed above, before wrangler's output." : "Deployed");

  warnOfUnknownSettings(config);

  if (options["no-check"]) return;
  const { ROOT_TOKEN } = Object.fromEntries(secrets);
  if (!url || !(await isAnswering(url))) {
    if (ROOT_TOKEN) say(`For a link to the admin console, set ROOT_TOKEN and run: npx roster link ${url ?? "URL"}`);
    return say(`NOT CHECKED: a new address can take minutes to answer. Then run: npx roster check ${url ?? "URL"}`);
  }
  await checkInstance(url, ROOT_TOKEN ?? tokenFromEnvironment());
  if (ROOT_TOKEN) await offerConsole(url, ROOT_TOKEN);
});
