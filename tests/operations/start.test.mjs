// `npm start` in a copy of the project that has never been started.

import assert from "node:assert/strict";
import { execSync, spawnSync } from "node:child_process";
import { once } from "node:events";
import { cpSync, existsSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { test } from "node:test";
import { fireCronEachMinute } from "../../scripts/lib/local-cron.mjs";
import { CARGO_TARGET, ROOT } from "../../scripts/lib/paths.mjs";
import { apiOf, newUser } from "../support/api.mjs";
import { ANY_PORT, fails, finish, ROSTER, serving, siteWith, succeeds } from "../support/commands.mjs";
import { gpgKey, scratchFolder } from "../support/samples.mjs";

const SOURCES = ["Cargo.toml", "Cargo.lock", "src", "migrations", "scripts", "wrangler.toml", "package.json"];

function copyOfProject(t, more = ["build"]) {
  const folder = scratchFolder(t);
  for (const name of [...SOURCES, ...more]) cpSync(join(ROOT, name), join(folder, name), { recursive: true });
  symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"));
  return folder;
}

test("it prints a curl line that works, and its data outlives it", async (t) => {
  const cwd = copyOfProject(t);
  const args = [...ANY_PORT, "--persist-to", join(cwd, "my state")];

  const rootToken = await serving(["npm", "start", "--", ...args], { cwd }, async (server) => {
    assert.equal(JSON.parse(execSync(server.curl, { stdio: "pipe" })).username, "root");
    await apiOf(server).post("/users", newUser("ann.lee"));
    return server.rootToken;
  });
  assert.ok(existsSync(join(cwd, "my state/v3/d1")));

  const findsAnn = async ({ url }) =>
    assert.equal((await apiOf({ url, rootToken }).get("/users/2")).username, "ann.lee");
  await serving(["npm", "start", "--", ...args], { cwd }, findsAnn);
  await serving(["npx", "wrangler", "dev", ...args], { cwd, ready: /Ready on (?<url>\S+)\s/ }, findsAnn);
});

test("an environment has data of its own, and an option with no value is refused", async (t) => {
  const cwd = siteWith(t, "[env.staging]");
  await fails(finish([...ROSTER, "start", "--persist-to"], { cwd }), /--persist-to needs a value/);
  for (const args of [[], ["--env", "staging"]]) {
    await serving([...ROSTER, "start", ...ANY_PORT, ...args], { cwd }, async (server) =>
      assert.equal((await apiOf(server).post("/users", newUser("ann.lee"))).id, 2),
    );
  }
});

test("with no release build it makes a quick one, which works", async (t) => {
  const [cwd, env] = [copyOfProject(t, []), { CARGO_TARGET_DIR: CARGO_TARGET }];
  await serving(["npm", "start", "--", ...ANY_PORT], { cwd, env }, async (server) => {
    await apiOf(server).post("/users", newUser("ann.lee"));
    await apiOf(server).post("/users/2/gpg_keys", { key: gpgKey(t) });
    const { stdout } = await succeeds(finish(["npm", "run", "check", server.url], { cwd }));
    assert.match(stdout, /the Cron Trigger: it last ran/);
  });
  assert.ok(!existsSync(join(cwd, "build/release")));
});

test("first starts at once share one set of secrets, even after a run that was killed", async (t) => {
  const cwd = siteWith(t, "");
  mkdirSync(join(cwd, ".wrangler"));
  symlinkSync(String(spawnSync("true").pid), join(cwd, ".wrangler/start.lock"));
  const tokens = await Promise.all(
    [1, 2, 3].map(() => serving([...ROSTER, "start", ...ANY_PORT], { cwd }, ({ rootToken }) => rootToken)),
  );
  const lines = readFileSync(join(cwd, ".dev.vars"), "utf8").match(/^ROOT_TOKEN=.*/gm);
  assert.deepEqual(
    lines,
    [...new Set(tokens)].map((token) => `ROOT_TOKEN=${token}`),
  );
  assert.equal(lines.length, 1);
});

test("it fires the cron each minute", async (t) => {
  const worker = createServer((_, response) => response.end());
  await once(worker.listen(0, "127.0.0.1"), "listening");
  t.after(() => worker.close().closeAllConnections());
  t.mock.timers.enable({ apis: ["setInterval"] });
  fireCronEachMinute(`http://127.0.0.1:${worker.address().port}`);
  for (let minute = 0; minute < 3; minute++) {
    const [{ url }] = await once(worker, "request", { signal: AbortSignal.timeout(30_000) });
    assert.match(url, /^\/cdn-cgi\/local\/scheduled/);
    if (minute < 2) t.mock.timers.tick(60_000);
  }
});

test("it names a missing prerequisite", (t) => {
  const folder = copyOfProject(t, []);
  const { status, stderr } = spawnSync(process.execPath, ["scripts/start.mjs"], {
    cwd: folder,
    env: { PATH: folder },
    encoding: "utf8",
  });
  assert.equal(status, 1);
  assert.match(stderr, /cargo is not installed\. Install Rust from https:\/\/rustup\.rs/);
});
