// Running wrangler.

import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { parse } from "smol-toml";
import { capture, run } from "./commands.mjs";
import { ROOT } from "./paths.mjs";
import { Failure } from "./report.mjs";

const WRANGLER = join(createRequire(import.meta.url).resolve("wrangler/package.json"), "../bin/wrangler.js");

/** Without these, wrangler reaches for the network at every start. */
const QUIET = {
  CLOUDFLARE_CF_FETCH_ENABLED: "false",
  WRANGLER_SEND_METRICS: "false",
  WRANGLER_HIDE_BANNER: "true",
  // What it is given has the environment applied already.
  CLOUDFLARE_ENV: undefined,
};

/**
 * The parts of wrangler.toml that the scripts read.
 * @typedef {object} Known
 * @property {string} name
 * @property {string} compatibility_date
 * @property {string[]} compatibility_flags
 * @property {Record<string, unknown>} [vars]
 * @property {{name: string}[]} send_email
 * @property {{binding: string, database_name?: string, database_id?: string, migrations_dir?: string}[]} d1_databases
 * @property {{binding: string, id?: string}[]} kv_namespaces
 * @property {{name: string, namespace_id?: string}[]} ratelimits
 * @typedef {Known & Record<string, any>} Config
 */

/** Roster's own. */
export function readWranglerConfig() {
  return /** @type {Config} */ (parse(readFileSync(join(ROOT, "wrangler.toml"), "utf8")));
}

/**
 * Runs a wrangler command silently, and returns what it printed.
 * @param {string[]} args
 * @param {Record<string, string>} [env]
 */
export function captureWrangler(args, env) {
  return capture(process.execPath, [WRANGLER, ...args], { env: { ...QUIET, ...env }, cwd: process.cwd() });
}

/**
 * Runs a wrangler command on this terminal, where it can ask questions.
 * @param {string[]} args
 * @param {Record<string, string>} [env]
 */
export function runWrangler(args, env) {
  return run(process.execPath, [WRANGLER, ...args], { env: { ...QUIET, ...env }, cwd: process.cwd() });
}

/** @param {string[]} args which configuration and state, if not the usual ones */
export async function migrateLocally(args) {
  await captureWrangler(["d1", "migrations", "apply", "DB", "--local", ...args]);
}

/**
 * Starts `wrangler dev`. `listening` gives its host and port once it accepts requests.
 * @param {string[]} args
 * @param {{output: "inherit" | number, detached?: boolean, env?: Record<string, string>}} options
 *   `output` is this terminal or an open file
 */
export function startWranglerDev(args, { output, detached = false, env }) {
  const child = spawn(process.execPath, [WRANGLER, "dev", ...args], {
    detached,
    env: { ...QUIET, ...process.env, CLOUDFLARE_ENV: undefined, ...env },
    stdio: [output === "inherit" ? "inherit" : "ignore", output, output, "ipc"],
  });
  /** @type {Promise<number | null>} */
  const exited = new Promise((resolve) => child.on("exit", resolve));
  /** @type {Promise<{ip: string, port: number}>} */
  const listening = new Promise((resolve, reject) => {
    child.on("message", (text) => {
      const message = JSON.parse(String(text));
      if (message.event === "DEV_SERVER_READY") resolve(message);
    });
    exited.then(() => reject(new Failure("wrangler dev ended before it was listening.")));
  });
  return { child, listening, exited };
}
