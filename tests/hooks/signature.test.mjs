// The standardwebhooks package, as a receiver would use it.

import assert from "node:assert/strict";
import { test } from "node:test";
import { Webhook, WebhookVerificationError } from "standardwebhooks";
import { apiOf, newUser } from "../support/api.mjs";
import { startReceiver } from "../support/receiver.mjs";
import { sharedServer as server } from "../support/server.mjs";

test("it verifies events, retries, resends and the test event, with their own hook's token alone", async (t) => {
  const root = apiOf(server);
  const receiver = await startReceiver(t);
  const hook = await root.post("/hooks", { url: receiver.url });
  const name = `李 "Ann" O'Brien 😀 \\ <R&D>`;

  receiver.handle = (response) => response.writeHead(503).end();
  await root.post("/users", newUser("ann", { name }));
  await server.settle();
  receiver.handle = (response) => response.end();
  await server.cron();
  const [attempt] = await root.get(`/hooks/${hook.id}/events`);
  await root.post(`/hooks/${hook.id}/events/${attempt.id}/resend`);
  await root.post(`/hooks/${hook.id}`);

  const webhook = new Webhook(hook.signing_token);
  const events = receiver.requests.map(({ body, headers }) => webhook.verify(body, headers));
  assert.deepEqual(
    events.map((event) => [event.event_name, event.name]),
    [...Array(3).fill(["user_create", name]), ["project_create", "Ruby"]],
  );

  const [{ body, headers }] = receiver.requests;
  const other = await root.post("/hooks", { url: receiver.url });
  assert.throws(() => new Webhook(other.signing_token).verify(body, headers), WebhookVerificationError);
  assert.throws(() => webhook.verify(body.replace("ann", "bob"), headers), WebhookVerificationError);
});
