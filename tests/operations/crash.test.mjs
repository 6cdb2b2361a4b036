// workerd is killed while writes are in flight.

import assert from "node:assert/strict";
import { test } from "node:test";
import { apiOf, newUser, Refusal } from "../support/api.mjs";
import { TestServer } from "../support/server.mjs";

const CRASHES = 3;
const WRITERS = 8;
const USERS_BEFORE_CRASH = 20;

/**
 * Creates and blocks users from several connections, and kills the server in the middle of it.
 * Returns the users as they were last acknowledged, and how many calls the crash cut off.
 */
async function writeUntilCrash(server, round) {
  const root = apiOf(server);
  const acknowledged = [];
  let crash;
  let cutOff = 0;

  async function writer(number) {
    for (let serial = 0; !crash; serial++) {
      const fields = { provider: "sso", extern_uid: `${round}-${number}-${serial}` };
      const user = await root.post("/users", newUser(`user-${fields.extern_uid}`, fields));
      acknowledged.push(user);
      if (acknowledged.length === USERS_BEFORE_CRASH) crash = server.kill();
      await root.post(`/users/${user.id}/block`);
      user.state = "blocked";
    }
  }
  const interrupted = (error) => {
    if (!crash || error instanceof Refusal) throw error;
    cutOff += 1;
  };

  await Promise.all(Array.from({ length: WRITERS }, (_, number) => writer(number).catch(interrupted)));
  await crash;
  return { acknowledged, cutOff };
}

test("every acknowledged write survives, and no other is left half done", async (t) => {
  const server = await TestServer.start();
  t.after(() => server.stop());
  const root = apiOf(server);
  const promised = [];

  for (let round = 0; round < CRASHES; round++) {
    const { acknowledged, cutOff } = await writeUntilCrash(server, round);
    const blocks = acknowledged.filter(({ state }) => state === "blocked").length;
    t.diagnostic(`${acknowledged.length} creations and ${blocks} blocks acknowledged, ${cutOff} calls cut off`);
    assert.ok(blocks > 0 && cutOff > 0);
    promised.push(...acknowledged);
    await server.restart();

    for (const { id, username, state } of promised) {
      const stored = await root.get(`/users/${id}`);
      assert.equal(stored.username, username);
      if (state === "blocked") assert.equal(stored.state, "blocked", username);
    }
  }

  // These include users whose answer was lost. Each is whole, with one audit event for each change.
  const users = await root.get("/users?search=user-&per_page=100");
  assert.ok(users.length >= promised.length);
  for (const { id, username, email, identities, state } of users) {
    assert.equal(email, `${username}@example.com`);
    assert.equal(`user-${identities[0].extern_uid}`, username);
    const events = await root.get(`/audit_events?entity_type=User&entity_id=${id}`);
    assert.equal(events.length, state === "blocked" ? 2 : 1, username);
  }
  assert.deepEqual(await server.sql("PRAGMA quick_check"), [{ quick_check: "ok" }]);
  assert.deepEqual(await server.sql("PRAGMA foreign_key_check"), []);
});
