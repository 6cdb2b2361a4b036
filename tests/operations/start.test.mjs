// `npm start` in a copy of the project that has been built but never started.

import assert from "node:assert/strict";
import { execSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { cpSync, existsSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { stripVTControlCharacters } from "node:util";
import { ROOT } from "../../scripts/lib/paths.mjs";
import { apiOf, newUser } from "../support/api.mjs";
import { scratchFolder } from "../support/samples.mjs";

const SOURCES = ["Cargo.toml", "Cargo.lock", "src", "migrations", "scripts", "wrangler.toml", "package.json"];
const ANY_PORT = ["--ip", "127.0.0.1", "--port", "0", "--inspector-port", "0"];

function copyOfProject(t) {
  const folder = scratchFolder(t);
  for (const name of [...SOURCES, "build"]) cpSync(join(ROOT, name), join(folder, name), { recursive: true });
  symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"));
  return folder;
}

/** Runs a server until `use` has finished with the first output that matches `ready`, then presses Ctrl-C. */
async function serving(folder, [program, ...args], ready, use) {
  const env = { ...process.env, CLOUDFLARE_CF_FETCH_ENABLED: "false", WRANGLER_HIDE_BANNER: "true" };
  const child = spawn(program, args, { cwd: folder, env, detached: true, stdio: ["ignore", "pipe", "pipe"] });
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
  const deadline = setTimeout(() => reject(new Error(`${program} was not ready in time:\n${output}`)), 120_000);

  try {
    return await use(await matched);
  } finally {
    clearTimeout(deadline);
    if (child.exitCode === null) process.kill(-child.pid, "SIGINT");
    await closed;
  }
}

test("it prints a curl line that works, and its data outlives it", async (t) => {
  const folder = copyOfProject(t);
  const args = [...ANY_PORT, "--persist-to", join(folder, "my state")];
  const welcome = /running at (?<url>\S+)\n[^]*?(?<curl>curl -H "PRIVATE-TOKEN: (?<rootToken>[^"]+)".*)\n/;

  const rootToken = await serving(folder, ["npm", "start", "--", ...args], welcome, async (server) => {
    assert.equal(JSON.parse(execSync(server.curl, { stdio: "pipe" })).username, "root");
    await apiOf(server).post("/users", newUser("ann.lee"));
    return server.rootToken;
  });
  assert.ok(existsSync(join(folder, "my state/v3/d1")));

  const findsAnn = async ({ url }) =>
    assert.equal((await apiOf({ url, rootToken }).get("/users/2")).username, "ann.lee");
  await serving(folder, ["npm", "start", "--", ...args], welcome, findsAnn);
  await serving(folder, ["npx", "wrangler", "dev", ...args], /Ready on (?<url>\S+)\s/, findsAnn);
});

test("it names a missing prerequisite", (t) => {
  const folder = copyOfProject(t);
  rmSync(join(folder, "build"), { recursive: true });
  const { status, stderr } = spawnSync(process.execPath, ["scripts/start.mjs"], {
    cwd: folder,
    env: { PATH: folder },
    encoding: "utf8",
  });
  assert.equal(status, 1);
  assert.match(stderr, /cargo is not installed\. Install Rust from https:\/\/rustup\.rs/);
});
