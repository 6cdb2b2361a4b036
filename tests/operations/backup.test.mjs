// The backup and restore of docs/operating.md, on local D1.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { ROOT } from "../../scripts/lib/paths.mjs";
import { freshSecrets } from "../../scripts/lib/secrets.mjs";
import { apiOf, newUser } from "../support/api.mjs";
import { emptyHome, fails, finish, ROSTER, succeeds } from "../support/commands.mjs";
import { FakeCloudflare } from "../support/fake-cloudflare.mjs";
import { gpgKey, png, scratchFolder, sshKey } from "../support/samples.mjs";
import { sharedServer, TestServer } from "../support/server.mjs";

const MAX_AVATAR_BYTES = 200 * 1024;
const MAX_GPG_KEY_BYTES = 256 * 1024;
const D1_MAX_STATEMENT_BYTES = 100_000;

/** Text that an export has to quote, with a backslash that it takes for a line break. */
const AWKWARD_TEXT = 'O\'Brien; -- 李雷 "R&D" 🙂\nsecond line, C:\\new';

/** A real key of long user ids, brought to the limit exactly by a comment in its armour. */
function largestGpgKey(t) {
  const userIds = Array.from({ length: 93 }, (_, number) => `${"x".repeat(1900)} <ann${number}@example.com>`);
  const [begin, ...rest] = gpgKey(t, userIds).split("\n");
  const withComment = (comment) => [begin, `Comment: ${comment}`, ...rest].join("\n");
  return withComment("x".repeat(MAX_GPG_KEY_BYTES - withComment("").length));
}

const SCHEMA = `SELECT type, name, sql FROM sqlite_master WHERE name NOT GLOB '_cf_*' ORDER BY name`;

async function everyRow(server) {
  await server.settle();
  const tables = (await server.sql(SCHEMA)).filter(({ type }) => type === "table");
  const contents = {};
  for (const { name } of tables) {
    contents[name] = (await server.sql(`SELECT * FROM "${name}"`)).map((row) => JSON.stringify(row)).sort();
  }
  return contents;
}

async function startServer(t, options) {
  const server = await TestServer.start(options);
  t.after(() => server.stop());
  return server;
}

/** Runs `roster backup` on an account whose database is this server's. */
async function backUp(t, server) {
  const folder = scratchFolder(t);
  await server.kill();
  await server.wrangler("d1", "export", "DB", "--local", "--output", join(folder, "export.sql"));
  await server.restart();
  const cloudflare = await FakeCloudflare.start(t);
  cloudflare.databases.push({
    uuid: "id",
    name: "any",
    query: (sql) => server.sql(sql),
    dump: readFileSync(join(folder, "export.sql")),
  });
  cloudflare.workers.roster = { bindings: [{ type: "d1", name: "DB", database_id: "id" }] };
  const run = () =>
    finish([...ROSTER, "backup", "backup.sql"], { cwd: folder, env: { ...emptyHome(t), ...cloudflare.env } });
  await succeeds(run());
  await fails(run(), /exists already/);
  return { backup: join(folder, "backup.sql"), plainExport: join(folder, "export.sql") };
}

test("a backup restores to the same rows, the largest avatar and GPG key included", async (t) => {
  const settings = freshSecrets();
  const original = await startServer(t, { settings });
  const root = apiOf(original);
  const [avatar, armored, publicKey] = [png(MAX_AVATAR_BYTES), largestGpgKey(t), sshKey(t)];

  const ann = await root.post("/users", newUser("ann.lee", { bio: AWKWARD_TEXT, provider: "sso", extern_uid: "7" }));
  const { token } = await root.post(`/users/${ann.id}/personal_access_tokens`, { name: "ci", scopes: ["api"] });
  const asAnn = apiOf(original, token);
  const upload = new FormData();
  upload.set("avatar", new Blob([avatar]), "ann.png");
  await asAnn.put("/user/avatar", upload);
  await asAnn.post("/user/gpg_keys", { key: armored });
  await asAnn.post("/user/keys", { title: "laptop", key: publicKey });
  await asAnn.post("/user/emails", { email: "ann@work.example" });
  await asAnn.put("/user/status", { emoji: "coffee", message: "Away" });
  const group = await asAnn.post("/groups", { name: "Platform", path: "platform" });
  await asAnn.post("/projects", { name: "gateway", namespace_id: group.id });
  await root.put(`/users/${ann.id}/custom_attributes/team`, { value: "C:\\root\r\nC:\\new" });
  const departed = await root.post("/users", newUser("departed"));
  await root.delete(`/users/${departed.id}`);

  const rows = await everyRow(original);
  const { backup, plainExport } = await backUp(t, original);
  // When this fails, D1 has been mended and the repairs can go.
  const damaged = await startServer(t, { settings, sqlFile: plainExport });
  assert.equal((await apiOf(damaged).get(`/users/${ann.id}`)).bio, AWKWARD_TEXT.replace("\\n", "\n"));

  const lineSizes = readFileSync(backup, "utf8")
    .split("\n")
    .map((line) => Buffer.byteLength(line));
  t.diagnostic(`the longest statement has ${Math.max(...lineSizes)} bytes`);
  assert.ok(Math.max(...lineSizes) < D1_MAX_STATEMENT_BYTES);

  const restored = await startServer(t, { settings, sqlFile: backup });
  assert.deepEqual(await everyRow(restored), rows);

  const annAgain = apiOf(restored, token);
  const profile = await annAgain.get("/user");
  assert.equal(profile.bio, AWKWARD_TEXT);
  assert.deepEqual(Buffer.from(await (await fetch(profile.avatar_url)).arrayBuffer()), avatar);
  assert.equal((await annAgain.get("/user/gpg_keys"))[0].key, armored);
  assert.equal((await annAgain.get("/users/ann.lee/status")).message, "Away");
  assert.ok((await apiOf(restored).post("/users", newUser("newcomer"))).id > departed.id);
});

test("schema.sql gives the same database as the migrations, and none is applied twice", async (t) => {
  const loaded = await startServer(t, { sqlFile: join(ROOT, "schema.sql") });
  const ownObjects = async (server) => (await server.sql(SCHEMA)).filter(({ name }) => name !== "d1_migrations");
  const applied = (server) => server.sql("SELECT id, name FROM d1_migrations");

  assert.deepEqual(await ownObjects(loaded), await ownObjects(sharedServer));
  assert.deepEqual(await applied(loaded), await applied(sharedServer));
  assert.equal((await apiOf(loaded).get("/user")).username, "root");
});
