// One Roster mirrors another, through a system hook and a gitlab source.

import assert from "node:assert/strict";
import { test } from "node:test";
import { apiOf, newUser } from "../support/api.mjs";
import { sshKey } from "../support/samples.mjs";
import { sharedServer as upstream, TestServer } from "../support/server.mjs";

const only = (fields) => (object) => Object.fromEntries(fields.map((field) => [field, object[field]]));

/** Everyone but root, without ids and times, which differ between the two. */
async function directoryOf(server) {
  const root = apiOf(server);
  const membership = async ({ source_type, source_id }, userId) => {
    const path = `/${source_type === "Project" ? "projects" : "groups"}/${source_id}`;
    const [place, member] = [await root.get(path), await root.get(`${path}/members/${userId}`)];
    return [place.full_path ?? place.path_with_namespace, place.name, member.access_level, member.expires_at];
  };
  const describe = async ({ id, username, name, email, state }) => ({
    username,
    name,
    email,
    isActive: state === "active",
    keys: (await root.get(`/users/${id}/keys`)).map(only(["title", "key", "expires_at", "usage_type"])),
    logins: await (await fetch(`${server.url}/${username}.keys`)).text(),
    memberships: await Promise.all((await root.get(`/users/${id}/memberships`)).map((it) => membership(it, id))),
  });
  const users = await root.get("/users?order_by=username&sort=asc");
  return Promise.all(users.filter(({ id }) => id !== 1).map(describe));
}

test("users, keys, states and memberships follow", async (t) => {
  const mirror = await TestServer.start();
  t.after(() => mirror.stop());
  const [there, here] = [apiOf(upstream), apiOf(mirror)];
  const source = await here.post("/provisioning/sources", { name: "upstream", kind: "gitlab" });
  await there.post("/hooks", { url: source.url, token: source.secret });
  // So that no id means the same on both sides.
  await here.delete(`/users/${(await here.post("/users", newUser("local"))).id}`);

  /** Answers the number of users, keys and memberships that the two then agree on. */
  async function compare() {
    await upstream.settle();
    await upstream.cron();
    const mirrored = await directoryOf(mirror);
    assert.deepEqual(mirrored, await directoryOf(upstream));
    return [mirrored, ...["keys", "memberships"].map((list) => mirrored.flatMap((it) => it[list]))].map(
      ({ length }) => length,
    );
  }

  const ann = await there.post("/users", newUser("ann", { name: "李 O'Brien" }));
  const bob = await there.post("/users", newUser("bob"));
  const laptop = await there.post(`/users/${ann.id}/keys`, { title: "Laptop", key: sshKey(t) });
  await there.post(`/users/${ann.id}/keys`, { title: "Desk", key: sshKey(t), expires_at: "2099-01-01" });
  await there.post(`/users/${bob.id}/keys`, { title: "Signing", key: sshKey(t), usage_type: "signing" });
  const eng = await there.post("/groups", { name: "Engineering", path: "eng" });
  const api = await there.post("/groups", { name: "API", path: "api", parent_id: eng.id });
  const app = await there.post("/projects", { name: "App", namespace_id: api.id });
  await there.post(`/projects/user/${ann.id}`, { name: "dotfiles" });
  await there.post(`/groups/${api.id}/members`, { user_id: ann.id, access_level: 30, expires_at: "2099-01-01" });
  await there.post(`/groups/${eng.id}/members`, { user_id: bob.id, access_level: 10 });
  await there.post(`/projects/${app.id}/members`, { user_id: bob.id, access_level: 40 });
  assert.deepEqual(await compare(), [2, 3, 4]);

  await there.put(`/users/${ann.id}`, { username: "ann.ng", email: "ng@example.com", skip_reconfirmation: true });
  await there.delete(`/users/${ann.id}/keys/${laptop.id}`);
  await there.put(`/groups/${api.id}/members/${ann.id}`, { access_level: 40 });
  await there.delete(`/groups/${eng.id}/members/${bob.id}`);
  await there.post(`/users/${ann.id}/block`);
  assert.deepEqual(await compare(), [2, 2, 2]);

  await mirror.kill();
  await there.post(`/users/${ann.id}/unblock`);
  await there.delete(`/users/${bob.id}`);
  await there.delete(`/groups/${eng.id}`);
  await upstream.settle();
  await mirror.restart();
  // Stands in for the wait between attempts.
  await upstream.sql("UPDATE hook_deliveries SET retry_at = 0 WHERE retry_at IS NOT NULL");
  assert.deepEqual(await compare(), [1, 1, 1]);

  assert.deepEqual(await here.get(`/provisioning/sources/${source.id}/deliveries?result=refused`), []);
});
