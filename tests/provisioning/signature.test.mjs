// The standardwebhooks package, as a sender would use it.

import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { test } from "node:test";
import { Webhook } from "standardwebhooks";
import { apiOf } from "../support/api.mjs";
import { sharedServer as server } from "../support/server.mjs";

const NAME = `李 "Ann" O'Brien 😀 \\ <R&D>`;

/** Answers the result, or the status of a refusal. */
async function send(url, secrets, type, { id = randomUUID(), sentAt = new Date(), alter = (body) => body } = {}) {
  const data = { external_id: "e-1", username: "ann", name: NAME, email: "ann@example.com" };
  const body = JSON.stringify({ type, timestamp: new Date(), data }, null, 2);
  const headers = {
    "webhook-id": id,
    "webhook-timestamp": Math.floor(sentAt / 1000),
    "webhook-signature": secrets.map((secret) => new Webhook(secret).sign(id, sentAt, body)).join(" "),
  };
  const response = await fetch(url, { method: "POST", headers, body: alter(body) });
  return (await response.json()).result ?? response.status;
}

test("Roster accepts what it signs with the source's secret, and nothing else", async () => {
  const root = apiOf(server);
  const { id, url, secret } = await root.post("/provisioning/sources", { name: "hr", kind: "standard" });
  const other = (await root.post("/provisioning/sources", { name: "other", kind: "standard" })).secret;

  assert.equal(await send(url, [secret], "user.provisioned", { id: "first" }), "created");
  assert.equal(await send(url, [secret], "user.provisioned", { id: "first" }), "duplicate");
  assert.equal((await root.get("/users/2")).name, NAME);

  assert.equal(await send(url, [other], "user.deleted"), 401);
  assert.equal(await send(url, [secret], "user.deleted", { sentAt: new Date(Date.now() - 6 * 60_000) }), 401);
  assert.equal(await send(url, [secret], "user.resumed", { alter: (body) => body.replace("resumed", "deleted") }), 401);

  const rotated = await root.post(`/provisioning/sources/${id}/rotate`);
  assert.equal(await send(url, [secret], "user.suspended"), "updated");
  assert.equal((await root.get("/users/2")).state, "ldap_blocked");
  assert.equal(await send(url, [other, rotated.secret], "user.deleted"), "deleted");
});
