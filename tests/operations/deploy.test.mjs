// `npm run deploy` with the real wrangler, against a stand-in for Cloudflare's API.

import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { readIfPresent } from "../../scripts/lib/files.mjs";
import { ROOT } from "../../scripts/lib/paths.mjs";
import { emptyHome, fails, finish, succeeds } from "../support/commands.mjs";
import { FakeCloudflare } from "../support/fake-cloudflare.mjs";

/** The stand-in's workers.dev address leads nowhere, so it is not checked. */
function deploy(t, cloudflare, { args = ["--", "--no-check"], env } = {}) {
  return finish(["npm", "run", "deploy", ...args], { cwd: ROOT, env: { ...emptyHome(t), ...cloudflare.env, ...env } });
}

const deployWell = (...args) => succeeds(deploy(...args));

const binding = (cloudflare, wanted) => cloudflare.worker.bindings.find(({ name }) => name === wanted);

test("a dry run needs no account and changes none, with or without npm's `--`", async (t) => {
  const cloudflare = await FakeCloudflare.start(t);
  const withoutAccount = { CLOUDFLARE_API_TOKEN: undefined, CLOUDFLARE_ACCOUNT_ID: undefined };
  for (const options of [{ args: ["--", "--dry-run"], env: withoutAccount }, { args: ["--dry-run"] }]) {
    const { output, printed } = await deployWell(t, cloudflare, options);
    assert.match(output, /Total Upload/);
    assert.deepEqual([printed, cloudflare.databases, cloudflare.worker], [{}, [], undefined]);
  }
});

test("the first run makes everything and prints its secrets; later runs leave them alone", async (t) => {
  const cloudflare = await FakeCloudflare.start(t);
  const { printed } = await deployWell(t, cloudflare);

  const [database] = cloudflare.databases;
  const applied = database.query("SELECT name FROM d1_migrations ORDER BY id");
  assert.deepEqual(
    applied.map(({ name }) => name),
    readdirSync(join(ROOT, "migrations")).sort(),
  );
  assert.equal(binding(cloudflare, "DB").database_id, database.uuid);
  assert.equal(binding(cloudflare, "STATUS_CACHE").namespace_id, cloudflare.namespaces[0].id);
  assert.equal(binding(cloudflare, "ALLOW_LOCAL_HOOKS"), undefined);
  assert.ok(cloudflare.worker.modules.some((name) => name.endsWith(".wasm")));
  assert.deepEqual(cloudflare.worker.crons, ["* * * * *"]);

  await t.test("the migrations go without their comments, and give the same schema", () => {
    assert.doesNotMatch(cloudflare.sentSql.join("\n"), /--|\/\*/);
    const migrations = readdirSync(join(ROOT, "migrations")).map((name) => join(ROOT, "migrations", name));
    const asWritten = new FakeCloudflare().addDatabase("as written", migrations.sort());
    const [sent, written] = [database, asWritten].map(({ query }) =>
      query("SELECT sql FROM sqlite_master WHERE sql NOT LIKE '%d1_migrations%' ORDER BY name").map(({ sql }) =>
        sql.replaceAll(/--.*|\s/g, ""),
      ),
    );
    assert.deepEqual(sent, written);
  });

  assert.deepEqual(cloudflare.secrets, printed);
  assert.match(printed.ROOT_TOKEN, /^glpat-[\w-]{32}$/);
  assert.match(printed.SECRET_KEY, /^[\w-]{43}$/);
  const devVars = readIfPresent(join(ROOT, ".dev.vars")) ?? "";
  assert.ok(!devVars.includes(printed.ROOT_TOKEN) && !devVars.includes(printed.SECRET_KEY));

  await t.test("a second run", async () => {
    assert.deepEqual((await deployWell(t, cloudflare)).printed, {});
    assert.deepEqual(cloudflare.secrets, printed);
    assert.deepEqual([cloudflare.databases.length, cloudflare.namespaces.length], [1, 1]);
  });

  await t.test("a run that cannot read the Worker's bindings stops", async () => {
    cloudflare.failing = /^GET .*\/settings$/;
    const run = await deploy(t, cloudflare);
    cloudflare.failing = undefined;
    assert.deepEqual([run.failed, run.printed, cloudflare.secrets], [true, {}, printed]);
  });

  await t.test("a ROOT_TOKEN that was removed stays removed", async () => {
    cloudflare.worker.bindings = cloudflare.worker.bindings.filter(({ name }) => name !== "ROOT_TOKEN");
    await deployWell(t, cloudflare);
    assert.deepEqual(cloudflare.secrets, { SECRET_KEY: printed.SECRET_KEY });
  });
});

test("a first run that fails at any step is finished by repeating it", async (t) => {
  const cloudflare = await FakeCloudflare.start(t);

  for (const beforeGoingLive of [/^POST .*\/query$/, /^PUT \/workers\/scripts\/roster$/]) {
    cloudflare.failing = beforeGoingLive;
    assert.deepEqual([(await deploy(t, cloudflare)).failed, cloudflare.worker], [true, undefined]);
  }

  cloudflare.failing = /^PUT .*\/schedules$/;
  const afterGoingLive = await deploy(t, cloudflare);
  assert.ok(afterGoingLive.failed);

  cloudflare.failing = undefined;
  await deployWell(t, cloudflare);
  assert.deepEqual(cloudflare.secrets, afterGoingLive.printed);
  assert.deepEqual([cloudflare.databases.length, cloudflare.namespaces.length], [1, 1]);
  assert.deepEqual(cloudflare.worker.crons, ["* * * * *"]);
});

test("without a login it says how to get one", async (t) => {
  const cloudflare = await FakeCloudflare.start(t);
  const { failed, output } = await deploy(t, cloudflare, { env: { CLOUDFLARE_API_TOKEN: undefined } });
  assert.ok(failed);
  assert.match(output, /npx wrangler login/);
});

test("an argument that npm swallowed stops the run", async (t) => {
  const cloudflare = await FakeCloudflare.start(t);
  for (const args of [
    ["--env=staging"],
    ["--env", "staging"],
    ["-e", "staging"],
    ["-c", "staging.toml"],
    ["--enviroment=staging"],
    ["--new-secrets"],
  ]) {
    await fails(
      deploy(t, cloudflare, { args: [...args, "--", "--no-check"] }),
      /npm kept --|Unexpected argument 'staging'/,
    );
  }
  assert.deepEqual([cloudflare.databases, cloudflare.workers], [[], {}]);
});
