// Running Roster's commands as a user would.

import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseEnv, stripVTControlCharacters } from "node:util";
import { ROOT } from "../../scripts/lib/paths.mjs";
import { scratchFolder } from "./samples.mjs";

export const ROSTER = [process.execPath, join(ROOT, "scripts/roster.mjs")];
export const ANY_PORT = ["--ip", "127.0.0.1", "--port", "0", "--inspector-port", "0"];
export const WELCOME = /running at (?<url>\S+)\n[^]*?(?<curl>curl -H "PRIVATE-TOKEN: (?<rootToken>[^"]+)".*)\n/;

/** A folder whose wrangler.toml is `toml`. */
export function siteWith(t, toml) {
  const folder = scratchFolder(t);
  writeFileSync(join(folder, "wrangler.toml"), toml);
  return folder;
}

/** With a home of its own, wrangler knows nothing of the developer's login. */
export function emptyHome(t) {
  const home = scratchFolder(t);
  return { HOME: home, XDG_CONFIG_HOME: home, WRANGLER_CACHE_DIR: home, npm_config_update_notifier: "false" };
}

/** `printed` has the secrets in the output. */
export function finish([program, ...args], { cwd, env } = {}) {
  const { promise, resolve } = Promise.withResolvers();
  const variables = { ...process.env, ROOT_TOKEN: undefined, ROSTER_TOKEN: undefined, ...env };
  execFile(program, args, { cwd, env: variables }, (error, stdout, stderr) => {
    const secretLines = stdout.split("\n").filter((line) => /^(ROOT_TOKEN|SECRET_KEY)=/.test(line));
    resolve({
      failed: error !== null,
      stdout,
      output: stdout + stderr,
      printed: { ...parseEnv(secretLines.join("\n")) },
    });
  });
  return promise;
}

export async function succeeds(running) {
  const run = await running;
  assert.ok(!run.failed, run.output);
  return run;
}

export async function fails(running, ...patterns) {
  const run = await running;
  assert.ok(run.failed, run.output);
  for (const pattern of patterns) assert.match(run.output, pattern);
  return run;
}

/** Runs a server until `use` has finished with the first output that matches `ready`, then presses Ctrl-C. */
export async function serving([program, ...args], { cwd, env, ready = WELCOME }, use) {
  const variables = { ...process.env, CLOUDFLARE_CF_FETCH_ENABLED: "false", WRANGLER_HIDE_BANNER: "true", ...env };
  const child = spawn(program, args, { cwd, env: variables, detached: true, stdio: ["ignore", "pipe", "pipe"] });
  const closed = once(child, "close");
  const { promise: matched, resolve, reject } = Promise.withResolvers();
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.on("data", (text) => {
      output += text;
      const match = ready.exec(stripVTControlCharacters(output));
      if (match) resolve(match.groups);
    });
  }
  closed.then(() => reject(new Error(`${program} ended early:\n${output}`)));
  const deadline = setTimeout(() => reject(new Error(`${program} was not ready in time:\n${output}`)), 900_000);

  try {
    return await use(await matched);
  } finally {
    clearTimeout(deadline);
    if (child.exitCode === null) process.kill(-child.pid, "SIGINT");
    await closed;
  }
}
