// Delivery on workerd, through outages of the receiver and of the Worker.

import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { Webhook } from "standardwebhooks";
import { apiOf, newUser } from "../support/api.mjs";
import { startReceiver } from "../support/receiver.mjs";
import { TestServer } from "../support/server.mjs";

const CHANGES = 1000;
const WRITERS = 8;

async function until(what, condition) {
  const deadline = Date.now() + 120_000;
  while (!(await condition())) {
    assert.ok(Date.now() < deadline, `Waited two minutes for ${what}`);
    await sleep(250);
  }
}

test("1,000 changes arrive as 1,000 distinct ids, in order", async (t) => {
  const server = await TestServer.start();
  t.after(() => server.stop());
  const root = apiOf(server);
  const [receiver, sound] = [await startReceiver(t), await startReceiver(t)];
  const hook = await root.post("/hooks", { url: receiver.url });
  await root.post("/hooks", { url: sound.url });

  let made = 0;
  async function changeUpTo(total) {
    async function writer() {
      while (made < total) {
        await root.post("/users", newUser(`user${made++}`, { password: undefined, force_random_password: true }));
      }
    }
    await Promise.all(Array.from({ length: WRITERS }, writer));
  }
  // Each change prompts a run, if none is under way.
  const changeUntil = (what, condition) => until(what, () => changeUpTo(made + 1).then(condition));
  const count = async (source) => (await server.sql(`SELECT count(*) AS n FROM ${source}`))[0].n;
  const undelivered = (id) => count(`hook_deliveries WHERE hook_id = ${id} AND state <> 'delivered'`);
  // Wrangler does not fire the Cron Trigger by itself.
  const deliverAll = (id) =>
    until(`hook ${id} to catch up`, () =>
      server
        .cron()
        .then(() => undelivered(id))
        .then((n) => n === 0),
    );

  const taken = [];
  const takeAfter = (milliseconds) => (response, request) => {
    taken.push(request);
    setTimeout(() => response.end(), milliseconds);
  };

  await t.test("while the receiver is down, they wait, and another hook gets them", async () => {
    receiver.handle = (response) => response.destroy();
    await changeUpTo(150);
    receiver.handle = (response) => response.writeHead(503).end();
    await changeUpTo(300);
    await deliverAll(2);
    assert.equal(sound.requests.length, 300);
    assert.equal(await undelivered(1), 300);
  });

  await t.test("a receiver that never answers is left after its timeout", async () => {
    receiver.handle = () => {};
    await changeUpTo(400);
    await until("a timeout", () => count("hook_attempts WHERE status IS NULL AND response LIKE '%timeout%'"));
  });

  await t.test("the Worker is killed while a slow receiver works through them", async () => {
    receiver.handle = takeAfter(200);
    await changeUpTo(700);
    await changeUntil("the slow receiver", () => taken.length >= 5);
    // One more is taken and never answered, so the kill falls between a delivery and its record.
    const answered = taken.length;
    receiver.handle = (_, request) => taken.push(request);
    await changeUntil("one more request", () => taken.length > answered);
    await server.restart();
    const waiting = await undelivered(1);
    t.diagnostic(`${waiting} of ${made} committed events were undelivered at the kill`);
    assert.ok(waiting > 0);
  });

  await t.test("once both are back, all arrive", async () => {
    receiver.handle = takeAfter(0);
    await changeUpTo(CHANGES);
    await deliverAll(1);
    await deliverAll(2);

    const userIds = Array.from({ length: CHANGES }, (_, index) => index + 2);
    for (const requests of [taken, sound.requests]) {
      const bodies = new Map();
      for (const { headers, body } of requests) {
        assert.equal(bodies.get(headers["webhook-id"]) ?? body, body);
        bodies.set(headers["webhook-id"], body);
      }
      assert.deepEqual(
        [...bodies.values()].map((body) => JSON.parse(body).user_id),
        userIds,
      );
    }
    assert.ok(taken.length > CHANGES, "What the kill cut off comes again");
    const last = taken.at(-1);
    assert.equal(new Webhook(hook.signing_token).verify(last.body, last.headers).user_id, userIds.at(-1));
    t.diagnostic(`${receiver.requests.length} requests, ${taken.length} taken, ${taken.length - CHANGES} repeats`);
  });
});
