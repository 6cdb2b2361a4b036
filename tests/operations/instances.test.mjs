// `roster deploy` from a folder of one's own: which resources a Worker gets, and what stops a run.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { filesUnder } from "../../scripts/lib/files.mjs";
import { ROOT } from "../../scripts/lib/paths.mjs";
import { emptyHome, fails, finish, ROSTER, siteWith, succeeds } from "../support/commands.mjs";
import { FakeCloudflare } from "../support/fake-cloudflare.mjs";
import { startProxy } from "../support/proxy.mjs";
import { sharedServer, TestServer } from "../support/server.mjs";

const OF_0_1_0 = filesUnder("migrations")
  .slice(0, 5)
  .map((path) => join(ROOT, path));
const A_USER = `INSERT INTO users (username, name, folded_name, email, created_at, updated_at)
  VALUES ('ann', 'Ann', 'ann', 'ann@example.com', 1, 1)`;
const LIMITS = ["ANONYMOUS_LIMIT", "FAILED_CREDENTIAL_LIMIT", "SIGN_IN_LIMIT"];

const named = (database) => `[[d1_databases]]\nbinding = "DB"\ndatabase_name = "${database}"\n`;

async function scene(t) {
  const cloudflare = await FakeCloudflare.start(t);
  const run = (toml, args, env) =>
    finish([...ROSTER, "deploy", ...args], {
      cwd: siteWith(t, toml),
      env: { ...emptyHome(t), ...cloudflare.env, ...env },
    });
  const binding = (worker, wanted) => cloudflare.workers[worker].bindings.find(({ name }) => name === wanted);
  return {
    cloudflare,
    binding,
    run,
    deploy: (toml, ...args) => run(toml, [...args, "--no-check"]),
    resources: (worker) => [
      binding(worker, "DB").database_id,
      ...["STATUS_CACHE", ...LIMITS].map((name) => binding(worker, name).namespace_id),
    ],
  };
}

/** As 0.1.0 left a Worker whose name alone had been changed. */
function addRenamed(cloudflare) {
  const database = cloudflare.addDatabase("roster", OF_0_1_0);
  cloudflare.namespaces.push({ id: "kv", title: "any title" });
  const bindings = [
    { type: "d1", name: "DB", database_id: database.uuid },
    { type: "kv_namespace", name: "STATUS_CACHE", namespace_id: "kv" },
    { type: "secret_text", name: "SECRET_KEY", text: "old key" },
    ...LIMITS.map((name, index) => ({ type: "ratelimit", name, namespace_id: String(7671 + index) })),
  ];
  cloudflare.workers.people = { bindings };
  return database;
}

test("another name or an environment is an instance with resources of its own", async (t) => {
  const { cloudflare, binding, deploy, run, resources } = await scene(t);
  const toml = `[vars]\nGRAVATAR = "false"\n${named("main")}[env.staging]\nvars = { DORMANT_DAYS = 30 }\n`;
  await succeeds(deploy(toml));
  const production = structuredClone(cloudflare.worker);
  await succeeds(deploy(`name = "people"\n${named("roster")}`));
  await succeeds(deploy(toml, "--env=staging"));
  await succeeds(run(toml, ["--no-check"], { CLOUDFLARE_ENV: "staging", CLOUDFLARE_ACCOUNT_ID: undefined }));
  await fails(deploy(toml, "--env=stagin"), /has no \[env\.stagin\]/);

  assert.deepEqual(cloudflare.worker, production);
  assert.deepEqual(
    cloudflare.databases.map(({ name }) => name),
    ["main", "people", "roster-staging"],
  );
  assert.equal(new Set(["roster", "people", "roster-staging"].flatMap(resources)).size, 15);
  assert.deepEqual(
    [binding("roster-staging", "DORMANT_DAYS").json, binding("roster-staging", "GRAVATAR")],
    [30, undefined],
  );
  await fails(deploy(`name = "third"\n${named("main")}`), /"main" belongs to the Worker "roster"/);
});

test("a renamed 0.1.0 keeps what it is bound to, and no other Worker gets it", async (t) => {
  const { cloudflare, deploy, resources } = await scene(t);
  // More than a page of them.
  for (let number = 0; number < 50; number++) cloudflare.databases.push({ uuid: `${number}`, name: `other-${number}` });
  const database = addRenamed(cloudflare);
  database.query(A_USER);
  const before = resources("people");
  const { printed } = await succeeds(deploy(`name = "people"\n${named("roster")}`));
  assert.deepEqual([resources("people"), printed, cloudflare.databases.length], [before, {}, 51]);
  assert.equal(database.query("SELECT * FROM d1_migrations").length, filesUnder("migrations").length);
  await fails(deploy("", "--new-secrets"), /belongs to the Worker "people"/);

  await t.test("until database_name names a restored one", async () => {
    await fails(deploy(`name = "people"\n${named("restored")}`), /"restored" does not exist/);
    const restored = cloudflare.addDatabase("restored", OF_0_1_0);
    await succeeds(deploy(`name = "people"\n${named("restored")}`));
    assert.deepEqual(resources("people"), before.with(0, restored.uuid));
  });
});

test("first secrets are not made over users, unless a flag says so", async (t) => {
  const { cloudflare, deploy } = await scene(t);
  const database = cloudflare.addDatabase("roster", OF_0_1_0);
  database.query(A_USER);
  const { printed } = await fails(deploy(""), /has users/, /--new-secrets/);
  assert.deepEqual(
    [printed, cloudflare.worker, database.query("SELECT * FROM d1_migrations").length],
    [{}, undefined, 5],
  );
  assert.deepEqual((await succeeds(deploy("", "--new-secrets"))).printed, cloudflare.secrets);
});

test("live settings are not dropped unasked, and the mail binding follows MAIL_FROM", async (t) => {
  const { cloudflare, binding, deploy } = await scene(t);
  const closed = `workers_dev = false\n[vars]\nANONYMOUS_READS = false\n`;
  await succeeds(deploy(`${closed}MAIL_FROM = "roster@example.com"`));
  assert.deepEqual([binding("roster", "EMAIL").type, cloudflare.worker.isOnWorkersDev], ["send_email", false]);

  await fails(deploy(""), /ANONYMOUS_READS = false/, /MAIL_FROM = "roster@example.com"/);
  await succeeds(deploy(closed, "--drop", "MAIL_FROM"));
  assert.deepEqual([binding("roster", "EMAIL"), binding("roster", "ANONYMOUS_READS").json], [undefined, false]);

  cloudflare.worker.bindings.push({ type: "secret_text", name: "MAIL_FROM", text: "roster@example.com" });
  await succeeds(deploy(closed));
  assert.deepEqual([binding("roster", "EMAIL").type, cloudflare.worker.isOnWorkersDev], ["send_email", false]);
});

test("a misspelt setting is named, and none that the Worker reads", async (t) => {
  const { deploy } = await scene(t);
  const source = readFileSync(join(ROOT, "src/model/settings.rs"), "utf8");
  const read = Array.from(source.matchAll(/(?:flag|parse)\(\s*"([A-Z_]+)"/g), (match) => match[1]);
  assert.ok(read.includes("PUBLIC_URL") && read.includes("READ_REPLICAS"));
  const vars = [...read, "ANONYMUS_READS"].map((name) => `${name} = ""\n`).join("");
  const { output } = await succeeds(deploy(`[vars]\n${vars}`, "--dry-run"));
  assert.deepEqual(output.match(/WARNING: \w+/g), ["WARNING: ANONYMUS_READS"]);
});

test("another Worker's folder is left alone", async (t) => {
  const { deploy } = await scene(t);
  await fails(deploy(`name = "shop"\nmain = "src/index.ts"`), /is for another Worker/);
});

test("a deploy ends with the checks that it has a token for", async (t) => {
  const { cloudflare, run } = await scene(t);
  let server;
  t.after(async () => (await server)?.stop());
  const at = (url) => `workers_dev = false\n[vars]\nPUBLIC_URL = "${url}"`;
  const url = await startProxy(t, () => (server ??= TestServer.start({ settings: cloudflare.secrets })));

  assert.match((await succeeds(run(at(url), []))).output, /ok +\.keys after a block/);
  const { output } = await succeeds(run(at(url), []));
  assert.match(output, /ok +health\n[^]*need an admin's token/);
  assert.doesNotMatch(output, /a write/);
  await fails(run(at(sharedServer.url), [], { ROSTER_TOKEN: "wrong" }), /Deployed/, /FAILED +the token/);
});
