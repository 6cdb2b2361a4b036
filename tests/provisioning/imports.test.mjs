// Imports on workerd: through a crash, and from another Roster.

import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { apiOf, newUser } from "../support/api.mjs";
import { sshKey } from "../support/samples.mjs";
import { TestServer } from "../support/server.mjs";

async function started(t) {
  const server = await TestServer.start();
  t.after(() => server.stop());
  return server;
}

async function until(root, path, isReached) {
  for (let polls = 0; polls < 1200; polls++) {
    const state = await root.get(path);
    if (isReached(state)) return state;
    assert.notEqual(state.state, "failed", state.error);
    await sleep(50);
  }
  assert.fail(`${path} never got there`);
}

test("a kill in mid-import loses and doubles nothing", async (t) => {
  const PEOPLE = 900;
  const server = await started(t);
  const root = apiOf(server);
  await root.post("/provisioning/sources", { name: "staff", kind: "csv" });
  const lines = Array.from({ length: PEOPLE }, (_, number) => `${number},P ${number},p${number}@example.com,ops`);
  const form = new FormData();
  form.set("file", new Blob([["id,name,email,groups", ...lines].join("\n")]), "staff.csv");
  const path = `/provisioning/sources/1/imports/${(await root.post("/provisioning/sources/1/imports", form)).id}`;
  await until(root, path, ({ state }) => state === "previewed");
  await root.post(`${path}/apply`);

  for (const reached of [50, 400]) {
    await until(root, path, ({ progress }) => progress.done > reached);
    await server.kill();
    await server.restart();
    const [{ made, done }] = await server.sql(
      "SELECT (SELECT count(*) - 1 FROM users) AS made, details ->> 'done' AS done FROM imports",
    );
    assert.ok(made === done && made < PEOPLE, `${made} made, ${done} done`);
  }
  await server.cron();

  const { counts } = await until(root, path, ({ state }) => state === "done");
  assert.equal(counts.create, PEOPLE);
  const counted = await server.sql(`SELECT (SELECT count(*) FROM identities) AS people,
    (SELECT count(*) FROM members WHERE source_id = 1) AS members,
    (SELECT count(*) FROM audit_events WHERE details ->> 'add' = 'user') AS events`);
  assert.deepEqual(counted, [{ people: PEOPLE, members: PEOPLE, events: PEOPLE }]);
});

test("one Roster pulls another, and finds a block for which no event was sent", async (t) => {
  const [upstream, mirror] = [await started(t), await started(t)];
  const [there, here] = [apiOf(upstream), apiOf(mirror)];
  const eng = await there.post("/groups", { name: "Engineering", path: "eng" });
  const api = await there.post("/groups", { name: "API", path: "api", parent_id: eng.id });
  // More than a page of each.
  const ids = [];
  for (let number = 0; number < 105; number++) {
    const fields = { password: undefined, force_random_password: true };
    ids.push((await there.post("/users", newUser(`user${number}`, fields))).id);
  }
  for (const some of [ids.slice(0, 100), ids.slice(100)]) {
    await there.post(`/groups/${api.id}/members`, { user_id: some.join(), access_level: 20, expires_at: "2099-01-01" });
  }
  await there.post(`/users/${ids[104]}/keys`, { title: "Desk", key: sshKey(t), expires_at: "2099-01-01" });
  const { token } = await there.post("/users/1/personal_access_tokens", { name: "pull", scopes: ["read_api"] });
  const settings = { upstream_url: upstream.url, upstream_token: token, sync_minutes: 1 };
  await here.post("/provisioning/sources", { name: "upstream", kind: "gitlab", ...settings });

  async function sync() {
    // Stands in for the wait between syncs.
    await mirror.sql("UPDATE sources SET synced_at = NULL");
    await mirror.cron();
    const [{ id }] = await here.get("/provisioning/sources/1/imports");
    const { counts } = await until(here, `/provisioning/sources/1/imports/${id}`, ({ state }) => state === "done");
    return Object.fromEntries(Object.entries(counts).filter(([, count]) => count > 0));
  }
  const logins = async (server) => (await fetch(`${server.url}/user104.keys`)).text();

  assert.deepEqual(await sync(), { create: 105, unchanged: 1 });
  const [{ id }] = await here.get("/users?username=user104");
  const member = await here.get(`/groups/eng%2Fapi/members/${id}`);
  assert.deepEqual([member.access_level, member.expires_at], [20, "2099-01-01"]);
  assert.equal((await here.get(`/users/${id}/keys`))[0].expires_at, "2099-01-01T00:00:00.000Z");
  assert.match(await logins(mirror), /^ssh-ed25519 /);
  assert.deepEqual(await sync(), { unchanged: 106 });

  await there.post(`/users/${ids[104]}/block`);
  await there.delete(`/users/${ids[0]}`);
  await there.delete(`/groups/${api.id}/members/${ids[1]}`);
  assert.deepEqual(await sync(), { suspend: 2, update: 1, unchanged: 103 });
  assert.equal(await logins(mirror), "");
});
