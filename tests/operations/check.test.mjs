// `roster check`, against a sound Roster and against one with each fault put in front of it.

import assert from "node:assert/strict";
import { test } from "node:test";
import { apiOf, newUser } from "../support/api.mjs";
import { fails, finish, ROSTER, succeeds } from "../support/commands.mjs";
import { startProxy } from "../support/proxy.mjs";
import { scratchFolder } from "../support/samples.mjs";
import { sharedServer, TestServer } from "../support/server.mjs";

const check = (t, url, token = sharedServer.rootToken) =>
  finish([...ROSTER, "check", url], { cwd: scratchFolder(t), env: { ROSTER_TOKEN: token } });
const usernames = async (server) => (await apiOf(server).get("/users")).map(({ username }) => username);

test("a sound instance passes each check, gets no mail and keeps no user", async (t) => {
  const server = await TestServer.start({ settings: { ANONYMOUS_READS: "false" } });
  t.after(() => server.stop());
  await server.cron();
  const { stdout } = await succeeds(check(t, server.url, server.rootToken));
  assert.deepEqual(
    stdout
      .replace(/ at \S+/, "")
      .trim()
      .split(/\n?ok +/)
      .slice(1),
    [
      ...["health", "the token", "a write", "a refused duplicate", ".keys before a block", ".keys after a block"],
      ...["leaving no user behind", "KV", "the rate limiters", "the Cron Trigger: it last ran"],
    ],
  );
  assert.deepEqual([await usernames(server), await server.mail()], [["root"], []]);
});

test("each fault is named with its cure, and leaves no user", async (t) => {
  const replacing = (pattern, fields) => (line, answer) => pattern.test(line) && Object.assign(answer, fields);
  const diagnosing = (fields) => replacing(/diagnostics/, { text: JSON.stringify(fields) });
  let cached;
  for (const [change, failure] of [
    [replacing(/health/, { status: 403, headers: {}, text: "error code: 1010" }), /health: .*bot challenge/],
    [replacing(/health/, { status: 503, text: '{"message":"Not migrated. Deploy"}' }), /health: Not migrated\. Deploy/],
    [replacing(/health/, { text: '{"warnings":["SECRET_KEY is not the key"]}' }), /FAILED +the key: SECRET_KEY/],
    [replacing(/^POST .*users$/, { status: 503 }), /a write: .*daily limit/],
    [(_, answer) => answer.status === 400 && (answer.status = 500), /a refused duplicate: .*Upgrade Roster/],
    [(line, answer) => line.endsWith(".keys") && (answer.text = cached ??= answer.text), /after a block: .*cache rule/],
    [replacing(/\.keys$/, { text: "" }), /before a block: .*cache rule/],
    [diagnosing({ kv_error: "KV PUT failed" }), /KV: KV PUT failed.*STATUS_CACHE/],
    [diagnosing({ rate_limit_error: "no such class" }), /rate limiters: no such class.*Deploy again/],
    [diagnosing({ cron_has_stopped: true }), /Cron Trigger: it has never run\. Deploy again/],
  ]) {
    await fails(check(t, await startProxy(t, () => sharedServer, change)), failure, /1 of the checks failed/);
    assert.deepEqual(await usernames(sharedServer), ["root"]);
  }
});

test("it needs an admin's token, and does not pass without one", async (t) => {
  const root = apiOf(sharedServer);
  const ann = await root.post("/users", newUser("ann"));
  const { token } = await root.post(`/users/${ann.id}/personal_access_tokens`, { name: "t", scopes: ["api"] });
  await fails(check(t, sharedServer.url, token), /ann is not an admin/);
  await fails(check(t, sharedServer.url, ""), /ok +health/, /ROSTER_TOKEN/);
  await root.delete(`/users/${ann.id}`);
});

test("it deletes the user that a killed run left, and no one else", async (t) => {
  const root = apiOf(sharedServer);
  await root.post("/users", newUser("roster-check-left", { note: "Made by roster check, which deletes it again." }));
  await root.post("/users", newUser("roster-check-person"));
  await sharedServer.sql("UPDATE users SET created_at = 0");
  await succeeds(check(t, sharedServer.url));
  assert.deepEqual(await usernames(sharedServer), ["roster-check-person", "root"]);
});
