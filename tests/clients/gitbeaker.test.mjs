// @gitbeaker/rest, which edits users by multipart with camelCase names and sends JSON with DELETE.

import assert from "node:assert/strict";
import { beforeEach, test } from "node:test";
import { AccessLevel, Gitlab } from "@gitbeaker/rest";
import { newUser } from "../support/api.mjs";
import { gpgKey, png, sshKey } from "../support/samples.mjs";
import { sharedServer as server } from "../support/server.mjs";

const connect = (token) => new Gitlab({ host: server.url, token });
const root = connect(server.rootToken);
const pluck = (list, field) => list.map((each) => each[field]);
const refused = (call, status) => assert.rejects(call, (error) => error.cause.response.status === status);

let ann;
let asAnn;

beforeEach(async () => {
  await server.reset();
  ann = await root.Users.create(newUser("ann.lee"));
  asAnn = connect((await root.Users.createPersonalAccessToken(ann.id, "tests", ["api"])).token);
});

test("pages through a filtered list by offset and by keyset", async () => {
  const names = Array.from({ length: 12 }, (_, number) => `guest${number}`);
  for (const name of names) await root.Users.create(newUser(name, { external: true }));

  const byOffset = await root.Users.all({ external: true, perPage: 5 });
  assert.deepEqual(pluck(byOffset, "username"), names.toReversed());
  const keyset = { pagination: "keyset", orderBy: "id", sort: "asc" };
  assert.deepEqual(pluck(await root.Users.all({ external: true, perPage: 5, ...keyset }), "username"), names);

  const { paginationInfo } = await root.Users.all({ perPage: 5, page: 2, showExpanded: true });
  assert.deepEqual(paginationInfo, { total: 14, next: 3, current: 2, previous: 1, perPage: 5, totalPages: 3 });
});

test("edits a user and uploads an avatar", async () => {
  const picture = png();
  await root.Users.edit(ann.id, {
    email: "lee@example.com",
    skipReconfirmation: true,
    projectsLimit: 7,
    canCreateGroup: false,
    avatar: { content: new Blob([picture]), filename: "ann.png" },
  });

  const stored = await root.Users.show(ann.id);
  assert.partialDeepStrictEqual(stored, { email: "lee@example.com", projects_limit: 7, can_create_group: false });
  assert.deepEqual(Buffer.from(await (await fetch(stored.avatar_url)).arrayBuffer()), picture);

  await root.Users.edit(ann.id, { publicEmail: "lee@example.com" });
  assert.deepEqual(await root.Avatar.show("lee@example.com"), {
    avatar_url: (await root.Users.show(ann.id)).avatar_url,
  });
});

test("moves a user through every state", async () => {
  const { id } = await root.Users.create(newUser("bob"));
  const steps = {
    block: "blocked",
    unblock: "active",
    deactivate: "deactivated",
    activate: "active",
    ban: "banned",
    unban: "active",
  };
  for (const [action, state] of Object.entries(steps)) {
    await root.Users[action](id);
    assert.equal((await root.Users.show(id)).state, state, action);
  }
});

test("acts as another user by sudo and by impersonation", async () => {
  assert.equal((await root.Users.showCurrentUser({ sudo: "ann.lee" })).id, ann.id);

  const { id, token } = await root.UserImpersonationTokens.create(ann.id, "support", ["api"]);
  assert.equal((await connect(token).Users.showCurrentUser()).id, ann.id);
  assert.deepEqual(pluck(await root.UserImpersonationTokens.all(ann.id), "id"), [id]);

  await root.UserImpersonationTokens.revoke(ann.id, id);
  assert.equal((await root.UserImpersonationTokens.show(ann.id, id)).revoked, true);
  await refused(connect(token).Users.showCurrentUser(), 401);
});

for (const manager of ["the user", "an admin"]) {
  const side = () => (manager === "an admin" ? [root, { userId: ann.id }] : [asAnn, {}]);

  test(`${manager} manages SSH keys`, async (t) => {
    const [client, owner] = side();
    const line = sshKey(t);
    const key = await client.UserSSHKeys.create("laptop", line, { ...owner, usageType: "signing" });
    assert.partialDeepStrictEqual(key, { title: "laptop", key: line, usage_type: "signing" });
    assert.deepEqual(await client.UserSSHKeys.show(key.id, owner), key);
    assert.deepEqual(await client.UserSSHKeys.all(owner), [key]);
    assert.equal((await root.Keys.show({ keyId: key.id })).user.id, ann.id);
    await client.UserSSHKeys.remove(key.id, owner);
    assert.deepEqual(await client.UserSSHKeys.all(owner), []);
  });

  test(`${manager} manages GPG keys`, async (t) => {
    const [client, owner] = side();
    const armored = gpgKey(t);
    const key = await client.UserGPGKeys.create(armored, owner);
    assert.equal((await client.UserGPGKeys.show(key.id, owner)).key, armored);
    assert.deepEqual(await client.UserGPGKeys.all(owner), [key]);
    await client.UserGPGKeys.remove(key.id, owner);
    assert.deepEqual(await client.UserGPGKeys.all(owner), []);
  });

  test(`${manager} manages addresses`, async () => {
    const [client, owner] = side();
    const address = await client.UserEmails.create("ann@work.example", owner);
    assert.equal((await asAnn.UserEmails.show(address.id)).email, "ann@work.example");
    assert.deepEqual(await client.UserEmails.all(owner), [address]);
    await client.UserEmails.remove(address.id, owner);
    assert.deepEqual(await client.UserEmails.all(owner), []);
  });
}

test("sets and reads a status", async () => {
  const status = await asAnn.Users.editStatus({ emoji: "coffee", message: "Away", clearStatusAfter: "3_hours" });
  assert.partialDeepStrictEqual(status, { emoji: "coffee", message: "Away" });
  assert.equal(Math.round((Date.parse(status.clear_status_at) - Date.now()) / 3_600_000), 3);
  assert.deepEqual(await asAnn.Users.showStatus(), status);
  assert.deepEqual(await root.Users.showStatus({ iDOrUsername: "ann.lee" }), status);
});

test("manages custom attributes and identities", async () => {
  const team = { key: "team", value: "edge" };
  await root.UserCustomAttributes.set(ann.id, "team", "edge");
  assert.deepEqual(await root.UserCustomAttributes.show(ann.id, "team"), team);
  assert.deepEqual((await root.Users.show(ann.id, { withCustomAttributes: true })).custom_attributes, [team]);
  await root.UserCustomAttributes.remove(ann.id, "team");
  assert.deepEqual(await root.UserCustomAttributes.all(ann.id), []);

  const linked = await root.Users.edit(ann.id, { provider: "github", externUid: "1041" });
  assert.deepEqual(linked.identities, [{ provider: "github", extern_uid: "1041" }]);
  await root.Users.removeAuthenticationIdentity(ann.id, "github");
  assert.deepEqual((await root.Users.show(ann.id)).identities, []);
});

test("rotates and revokes a personal access token", async () => {
  const first = await asAnn.PersonalAccessTokens.show();
  const second = await asAnn.PersonalAccessTokens.rotate(first.id);
  await refused(asAnn.Users.showCurrentUser(), 401);
  assert.deepEqual(pluck(await root.PersonalAccessTokens.all({ userId: ann.id, state: "active" }), "id"), [second.id]);

  await connect(second.token).PersonalAccessTokens.remove();
  await refused(connect(second.token).Users.showCurrentUser(), 401);
});

test("manages memberships", async () => {
  const group = await root.Groups.create("Platform", "platform");
  const project = await root.Projects.create({ name: "gateway", namespaceId: group.id });
  await root.GroupMembers.add("platform", AccessLevel.GUEST, { userId: ann.id });
  await root.ProjectMembers.add("platform/gateway", AccessLevel.DEVELOPER, { username: "ann.lee" });
  await root.ProjectMembers.edit(project.id, ann.id, AccessLevel.MAINTAINER);

  assert.deepEqual(await root.Users.allMemberships(ann.id, { type: "Project" }), [
    { source_id: project.id, source_name: "gateway", source_type: "Project", access_level: 40 },
  ]);
  assert.partialDeepStrictEqual(await asAnn.Users.showAssociationsCount(ann.id), {
    groups_count: 1,
    projects_count: 1,
  });
  assert.deepEqual(pluck(await root.Users.allEvents(ann.id), "action_name"), ["joined"]);

  await root.GroupMembers.remove(group.id, ann.id);
  assert.deepEqual(pluck(await root.GroupMembers.all(group.id), "username"), ["root"]);
});

test("hard-deletes a sole owner with all she owns", async () => {
  await asAnn.Groups.create("Mine", "mine");
  await asAnn.Projects.create({ name: "dotfiles" });
  assert.deepEqual(pluck(await root.Users.allProjects("ann.lee"), "path_with_namespace"), ["ann.lee/dotfiles"]);

  await refused(root.Users.remove(ann.id), 409);
  await root.Users.remove(ann.id, { hardDelete: true });
  await refused(root.Groups.show("mine"), 404);
  await refused(root.Projects.show("ann.lee/dotfiles"), 404);
});

test("creates a service account", async () => {
  const { id } = await root.ServiceAccounts.create({ name: "Deployer", username: "deployer" });
  assert.partialDeepStrictEqual(await root.Users.show(id), { username: "deployer", bot: true });
});

test("reads metadata, counts and activities", async () => {
  assert.match((await asAnn.Metadata.show()).version, /^\d+\.\d+\.\d+/);
  assert.equal((await asAnn.Users.showCount()).merge_requests, 0);
  await server.settle();
  assert.ok(pluck(await root.Users.allActivities(), "username").includes("ann.lee"));
});
