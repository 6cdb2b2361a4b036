// The file that `npm pack` gives, installed in an empty folder on a machine that has only Node.

import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { ROOT } from "../../scripts/lib/paths.mjs";
import { apiOf, newUser } from "../support/api.mjs";
import { ANY_PORT, emptyHome, fails, finish, serving, succeeds } from "../support/commands.mjs";
import { FakeCloudflare } from "../support/fake-cloudflare.mjs";
import { scratchFolder } from "../support/samples.mjs";

/** A PATH with no Rust and no compiler. Its Node is the host's, which may be too old for wrangler. */
function bareMachine(t) {
  const programs = scratchFolder(t);
  symlinkSync(process.env.npm_node_execpath ?? process.execPath, join(programs, "node"));
  for (const name of ["npm", "npx", "sh"]) {
    symlinkSync(execSync(`command -v ${name}`, { encoding: "utf8" }).trim(), join(programs, name));
  }
  const ofThisRun = Object.keys(process.env).filter((name) =>
    /^npm_(?!config_(registry|.*proxy|ca))|^INIT_CWD$/.test(name),
  );
  return { ...Object.fromEntries(ofThisRun.map((name) => [name, undefined])), PATH: programs };
}

test("the package starts, checks, deploys and upgrades with no Rust", async (t) => {
  const [shelf, cwd, env] = [scratchFolder(t), scratchFolder(t), bareMachine(t)];
  const { stdout: name } = await succeeds(
    finish(["npm", "pack", "--silent", "--pack-destination", shelf], { cwd: ROOT }),
  );
  const install = () =>
    succeeds(finish(["npm", "install", "--prefix", cwd, "--prefer-offline", join(shelf, name.trim())], { cwd, env }));
  // Without --no, npx would fetch a package of that name if this one were missing.
  const command = (...args) => ["npx", "--no", "--", "roster", ...args];
  const roster = (args, more) => finish(command(...args), { cwd, env: { ...env, ...more } });
  const installed = () => readdirSync(join(cwd, "node_modules/roster"), { recursive: true }).sort();
  await install();
  const asInstalled = installed();

  await t.test("help and version", async () => {
    const { version } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
    assert.equal((await succeeds(roster(["--version"]))).stdout, `${version}\n`);
    for (const args of [[], ["start"], ["deploy"], ["link"], ["check"], ["backup"]]) {
      assert.match((await succeeds(roster([...args, "--help"]))).stdout, new RegExp(`^Usage: roster ${args}`));
    }
    await succeeds(finish([join(cwd, "node_modules/.bin/roster"), "deploy", "--help"], { cwd, env }));
    await fails(roster(["strat"]), /There is no command "strat"/);
  });

  const rootToken = await serving(command("start", ...ANY_PORT), { cwd, env }, async (server) => {
    await apiOf(server).post("/users", newUser("ann.lee"));
    assert.match((await succeeds(roster(["check", server.url]))).stdout, /ok +the Cron Trigger: it last ran/);
    assert.equal((await fetch((await succeeds(roster(["link", server.url]))).stdout.trim())).status, 200);
    return server.rootToken;
  });

  await t.test("deploy", async () => {
    const cloudflare = await FakeCloudflare.start(t);
    const { printed } = await succeeds(roster(["deploy", "--no-check"], { ...emptyHome(t), ...cloudflare.env }));
    assert.deepEqual([Object.keys(printed), cloudflare.secrets], [["ROOT_TOKEN", "SECRET_KEY"], printed]);
    assert.ok(cloudflare.worker.modules.some((module) => module.endsWith(".wasm")));
    const below = join(cwd, ".wrangler/below");
    mkdirSync(below);
    await succeeds(finish(command("deploy", "--dry-run"), { cwd: below, env }));
    assert.ok(!readdirSync(below).includes("wrangler.toml"), "a subfolder uses the settings above it");
  });

  await t.test("all that is the user's is in their folder, and outlives an upgrade", async () => {
    assert.deepEqual(installed(), asInstalled);
    const own = [
      ".dev.vars",
      ".gitignore",
      ".wrangler",
      "node_modules",
      "package-lock.json",
      "package.json",
      "wrangler.toml",
    ];
    assert.deepEqual(readdirSync(cwd).sort(), own);
    rmSync(join(cwd, "node_modules/roster"), { recursive: true });
    await install();
    await serving(command("start", ...ANY_PORT), { cwd, env }, async ({ url }) => {
      assert.equal((await apiOf({ url, rootToken }).get("/users/2")).username, "ann.lee");
    });
  });
});
