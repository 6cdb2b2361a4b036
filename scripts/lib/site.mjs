// The user's folder, and the configuration that its wrangler.toml amounts to.
//
// That file is laid over Roster's own, so an upgrade brings its bindings with it. In a clone the two are one file.

import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join, resolve, sep } from "node:path";
import { parse } from "smol-toml";
import { ROOT } from "./paths.mjs";
import { Failure, say } from "./report.mjs";
import { readWranglerConfig } from "./wrangler.mjs";

/**
 * @import { Config } from "./wrangler.mjs"
 * @typedef {{folder: string, file: string, env?: string, config: Config}} Site
 */

export const SITE_OPTIONS = /** @type {const} */ ({
  env: { type: "string", short: "e" },
  config: { type: "string", short: "c" },
});

export const SITE_HELP = `  -e, --env NAME      Use [env.NAME] of wrangler.toml, an instance of its own
  -c, --config FILE   Use this file in place of ./wrangler.toml`;

const FIRST_FILES = {
  "wrangler.toml": `# Your Roster's settings. The package adds the code, the bindings and the Cron Trigger.
name = "roster"

[vars]
# PUBLIC_URL = "https://roster.example.com"
# MAIL_FROM = "roster@example.com"

# Left as "roster", the database is named after the Worker.
[[d1_databases]]
binding = "DB"
database_name = "roster"
`,
  ".gitignore": "node_modules/\n.wrangler/\n.dev.vars*\n*.sql\n",
};

/** The lists of bindings, each with the field that names one. */
const BINDINGS = /** @type {const} */ ({
  d1_databases: "binding",
  kv_namespaces: "binding",
  send_email: "name",
  ratelimits: "name",
});

/** What says which resource a binding is. An environment never takes these from the top level. */
const IDENTITIES = ["database_name", "database_id", "id", "namespace_id"];

/**
 * @param {{env?: string, config?: string}} options
 * @returns {Promise<Site>}
 */
export async function openSite({ env = process.env.CLOUDFLARE_ENV || undefined, config }) {
  const file = config === undefined ? configurationHere() : resolve(config);
  if (!existsSync(file)) throw new Failure(`${file} does not exist.`);
  const { env: environments = {}, ...top } = await readFile(file);
  const base = readWranglerConfig();
  if (top.main !== undefined && top.main !== base.main) {
    throw new Failure(`${file} is for another Worker, since it has its own "main". Give Roster a folder of its own.`);
  }
  if (env !== undefined && !Object.hasOwn(environments, env)) {
    throw new Failure(`${file} has no [env.${env}]. Add that line to make an instance of that name.`);
  }
  const usual = layOver(base, top);
  const chosen = env === undefined ? usual : layOver(inherited(usual, env), environments[env]);
  return { folder: dirname(file), file, env, config: { ...chosen, env: undefined, build: undefined } };
}

/** Starts one if neither the current folder has one, nor the folder above it that Roster is installed in. */
function configurationHere() {
  if (process.cwd() === ROOT && ROOT.split(sep).includes("node_modules")) {
    throw new Failure("Run Roster from your own folder: an upgrade deletes what is in node_modules.");
  }
  const [installedIn] = ROOT.split(`${sep}node_modules${sep}`);
  const folders = process.cwd().startsWith(installedIn + sep) ? [".", installedIn] : ["."];
  const names = ["wrangler.json", "wrangler.jsonc", "wrangler.toml"];
  const found = folders.flatMap((folder) => names.map((name) => join(folder, name))).find((path) => existsSync(path));
  if (found) return resolve(found);
  for (const [name, text] of Object.entries(FIRST_FILES)) {
    if (!existsSync(name)) writeFileSync(name, text);
  }
  say(`Your settings are in ${join(process.cwd(), "wrangler.toml")}`);
  return resolve("wrangler.toml");
}

/**
 * @param {string} file
 * @returns {Promise<Record<string, any>>}
 */
async function readFile(file) {
  try {
    if (file.endsWith(".toml")) return parse(readFileSync(file, "utf8"));
    return (await import("wrangler")).experimental_readRawConfig({ config: file }).rawConfig;
  } catch (error) {
    throw new Failure(`${file}: ${/** @type {Error} */ (error).message}`);
  }
}

/**
 * @param {Config} under
 * @param {Record<string, any>} over
 * @returns {Config}
 */
function layOver(under, over) {
  const lists = Object.entries(BINDINGS).map(([list, key]) => {
    const all = [...under[list], ...(over[list] ?? [])];
    const names = new Set(all.map((binding) => binding[key]));
    return [list, [...names].map((name) => Object.assign({}, ...all.filter((binding) => binding[key] === name)))];
  });
  // Roster's part of it keeps passwords out of the logs.
  const observability = { ...under.observability, ...over.observability };
  observability.logs = { ...under.observability.logs, ...over.observability?.logs };
  return { ...under, ...over, observability, ...Object.fromEntries(lists) };
}

/**
 * As in wrangler, an environment has its own name and variables. It has its own routes too, or it would take production's.
 * @param {Config} top
 * @param {string} env
 * @returns {Config}
 */
function inherited(top, env) {
  const base = readWranglerConfig();
  const lists = Object.entries(BINDINGS).map(([list, key]) => {
    /** @type {(binding: Record<string, unknown>) => Record<string, unknown>} */
    const own = (binding) => {
      const kept = Object.entries(binding).filter(([field]) => !IDENTITIES.includes(field));
      return Object.fromEntries(kept);
    };
    const isRosters = (/** @type {any} */ it) => base[list].some((/** @type {any} */ other) => other[key] === it[key]);
    return [list, top[list].filter(isRosters).map(own)];
  });
  const unshared = { vars: undefined, route: undefined, routes: undefined };
  return { ...top, ...unshared, ...Object.fromEntries(lists), name: `${top.name}-${env}` };
}
