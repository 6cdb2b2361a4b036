// What sshd waits for while the database has other work: a thousand hosts that poll, and an import.

import { hash } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { ROSTER } from "../lib/calls.mjs";
import { Contender, withMeter } from "../lib/contender.mjs";
import { figure, table, verdict } from "../lib/figures.mjs";
import * as plans from "../lib/plans.mjs";
import { csvSource, staffFile, until } from "./imports.mjs";

const [HOSTS, HOST_GROUPS, ACCOUNTS, IMPORT_ROWS] = [1000, 10, 200, 2000];
const POLL_GAP_MS = 60_000 / HOSTS;
const LOOK_UP_GAP_MS = 20;
const PHASE_MS = 15_000;
const MAX_HOLD_MS = 100;

/** Host group `n` has the secret `fleet-n`, and is granted to its own people. */
const FLEETS = Array.from({ length: HOST_GROUPS }, (_, number) => {
  const [name, first] = [`fleet-${number}`, 1000 + number * ACCOUNTS];
  return `INSERT INTO host_groups (name, description, digest, created_at, updated_at) VALUES ('${name}', '', '${hash("sha256", name)}', 0, 0);
    INSERT INTO namespaces (kind, full_path, path, name, created_at, updated_at) VALUES ('group', '${name}', '${name}', '${name}', 0, 0);
    INSERT INTO lineage SELECT id, id, 0 FROM namespaces WHERE full_path = '${name}';
    INSERT INTO host_grants (host_group_id, group_id, min_access_level, sudo, delegated, created_at)
    SELECT h.id, n.id, 30, 0, 0, 0 FROM host_groups h, namespaces n WHERE h.name = '${name}' AND n.full_path = '${name}';
    INSERT INTO members (namespace_id, user_id, access_level, created_at, updated_at)
    SELECT n.id, u.id, 30, 0, 0 FROM namespaces n, users u WHERE n.full_path = '${name}' AND u.id BETWEEN ${first} AND ${first + ACCOUNTS - 1};`;
}).join("\n");

/**
 * Starts `send` on a schedule, whether or not the last has been answered, until `work` is done.
 * @param {number} gap milliseconds
 * @param {(turn: number) => Promise<unknown>} send
 * @param {Promise<unknown>} work
 * @returns {Promise<number[]>} each one's milliseconds from when it was due, shortest first
 */
async function atPace(gap, send, work) {
  let isDone = false;
  const [start, times] = [performance.now(), /** @type {Promise<number>[]} */ ([])];
  const stop = () => (isDone = true);
  work.then(stop, stop);
  while (!isDone) {
    const due = start + times.length * gap;
    await sleep(Math.max(0, due - performance.now()));
    times.push(send(times.length).then(() => performance.now() - due));
  }
  return (await Promise.all(times)).toSorted((one, other) => one - other);
}

/**
 * Each host sends the tag of the list that its host group was last given.
 * @param {Contender} roster
 */
function hosts(roster) {
  const tags = /** @type {string[]} */ ([]);
  let polls = 0;
  return async () => {
    const [host, fleet] = [polls % HOSTS, polls++ % HOST_GROUPS];
    const credential = { authorization: `Bearer fleet-${fleet}`, "if-none-match": tags[fleet] ?? "" };
    const isRight = (/** @type {string} */ list) => list === "" || /\nend 1\d\d\n$|\nend 200\n$/.test(list);
    tags[fleet] =
      (await roster.send({ path: `/-/host/accounts?host=web-${host}`, credential, isRight })).headers.etag ?? "";
  };
}

/** @param {Contender} roster */
async function runImport(roster) {
  const imports = await csvSource(roster);
  const { answer } = await roster.send({ path: imports, body: staffFile(IMPORT_ROWS), isRight: Boolean });
  await until(roster, `${imports}/${answer.id}`, "previewed");
  await roster.send({ path: `${imports}/${answer.id}/apply`, body: {}, isRight: Boolean });
  await until(roster, `${imports}/${answer.id}`, "done");
}

/** @param {string} bundle */
export async function busy(bundle) {
  const plan = await plans.roster(bundle);
  const lines = await Contender.running([withMeter({ ...plan, sql: `${plan.sql}; ${FLEETS}` })], async (roster) => {
    const [poll, lookUp] = [hosts(roster), (/** @type {number} */ turn) => roster.send(ROSTER.hostKeys(turn))];
    /** @type {(title: string, work: () => Promise<unknown>, doHostsPoll: boolean) => Promise<string[]>} */
    async function phase(title, work, doHostsPoll) {
      await roster.readMeter();
      const running = work();
      const [times] = await Promise.all([
        atPace(LOOK_UP_GAP_MS, lookUp, running),
        doHostsPoll && atPace(POLL_GAP_MS, poll, running),
        running,
      ]);
      const { longestMs } = await roster.readMeter();
      const shares = [0.5, 0.99].map((share) => `${figure(times[Math.floor(times.length * share)], 1)} ms`);
      const hold = `${figure(longestMs)} ms; ${verdict(`target ${MAX_HOLD_MS} ms`, longestMs <= MAX_HOLD_MS)}`;
      return [title, figure(times.length), ...shares, hold];
    }
    for (let turn = 0; turn < HOSTS; turn++) await Promise.all([poll(), lookUp(turn)]);
    const lines = [await phase("Idle", () => sleep(PHASE_MS), false)];
    await roster.readMeter();
    await poll();
    const { rowsRead } = await roster.readMeter();
    lines.push(await phase(`${figure(HOSTS)} hosts poll`, () => sleep(PHASE_MS), true));
    lines.push(await phase(`The same, and an import of ${figure(IMPORT_ROWS)} people`, () => runImport(roster), true));
    return `${table(["Meanwhile", "Look-ups", "Median", "99th percentile", "Longest hold on the database"], lines)}

A poll that finds nothing new reads ${rowsRead} rows.`;
  });
  return `A host's key look-up, ${1000 / LOOK_UP_GAP_MS} times a second at ${figure(plans.USERS)} users. The hosts are in \
${HOST_GROUPS} host groups of ${ACCOUNTS} accounts, and each polls once a minute.

${lines}`;
}
