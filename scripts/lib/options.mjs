// A script's own command line.

import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { capture } from "./commands.mjs";
import { readIfPresent } from "./files.mjs";
import { Failure } from "./report.mjs";

/** What npm hands every script besides its settings. */
const NPM_EXTRAS = ["local_prefix", "global_prefix", "node_gyp", "npm_version", "metrics_registry"];

/**
 * Reads switches such as `--check`, and refuses anything else.
 * @template {string} Name
 * @param {Name[]} names
 */
export function readSwitches(...names) {
  const options = Object.fromEntries(names.map((name) => [name, /** @type {const} */ ({ type: "boolean" })]));
  const help = `This command takes ${names.map((name) => `--${name}`).join(", ")}.`;
  return /** @type {Partial<Record<Name, boolean>>} */ (readArguments(help, { options }).values);
}

/**
 * Answers `--help` with `help`, and ends the process.
 * @template {import("node:util").ParseArgsConfig} Config
 * @param {string} help
 * @param {Config} config
 */
export function readArguments(help, config) {
  if (process.argv.slice(2).some((it) => ["--help", "-h"].includes(it))) {
    console.log(help);
    process.exit();
  }
  try {
    return parseArgs(config);
  } catch (error) {
    throw new Failure(`${/** @type {Error} */ (error).message}\n\n${help}`);
  }
}

/**
 * `npm run deploy --env=staging` keeps the argument for npm and runs the script all the same. All that shows is a
 * setting in the environment which npm has neither built in nor from a file.
 */
export async function refuseSwallowedArguments() {
  const { npm_command: command, npm_lifecycle_event: script, npm_config_user_agent: agent } = process.env;
  if (!["run", "run-script"].includes(command ?? "") || !agent?.startsWith("npm/")) return;
  const handed = Object.keys(process.env).filter((name) => name.startsWith("npm_config_"));
  const env = Object.fromEntries(
    handed.filter((name) => !name.endsWith("userconfig")).map((name) => [name, undefined]),
  );
  const own = Object.keys(JSON.parse(await capture("npm", ["config", "list", "--long", "--json"], { env })));
  const known = [...NPM_EXTRAS, ...own.map((name) => name.replaceAll("-", "_"))];
  const swallowed = handed.map((name) => name.slice("npm_config_".length)).filter((name) => !known.includes(name));
  // npm has a meaning of its own for the two short options.
  if (process.env.npm_config_call) swallowed.push("config");
  if (npmsOwnArguments(script).includes('"--before"')) swallowed.push("env");
  if (swallowed.length === 0) return;
  const flags = swallowed.map((name) => `--${name.replaceAll("_", "-")}`).join(" ");
  throw new Failure(
    `npm kept ${flags} for itself, so nothing was done. Put arguments after a lone "--": npm run ${script} -- ${flags}\n` +
      `If you gave none, it is a variable of your shell. This ignores it: npx roster ${script}`,
  );
}

/**
 * npm takes `-e staging` for a bad date and drops it, which leaves no trace but in its log.
 * @param {string} [script]
 */
function npmsOwnArguments(script) {
  const folder = process.env.npm_config_logs_dir ?? join(process.env.npm_config_cache ?? "", "_logs");
  const logs = existsSync(folder) ? readdirSync(folder).sort().reverse() : [];
  const pattern = new RegExp(`^\\d+ verbose argv "run[^"]*" "${script}".*`, "m");
  return logs.map((name) => pattern.exec(readIfPresent(join(folder, name)) ?? "")?.[0]).find(Boolean) ?? "";
}
