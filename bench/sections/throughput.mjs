// Answers a second, beside the floor, bare JavaScript and the peer.

import { say } from "../../scripts/lib/report.mjs";
import { bareRead, floorRead, PEER, REPEATED, ROSTER } from "../lib/calls.mjs";
import { Contender, withMeter } from "../lib/contender.mjs";
import { personInTurn } from "../lib/people.mjs";
import { figure, median, table, verdict } from "../lib/figures.mjs";
import { CONNECTIONS, timer } from "../lib/load.mjs";
import * as plans from "../lib/plans.mjs";

const ROUNDS = 7;
const ROUND_SECONDS = 1;
/** Long enough for V8 to have optimised both JavaScript and wasm. */
const WARM_UP_SECONDS = 4;
const OF_BARE = 0.92;

/**
 * @import { Work } from "../lib/calls.mjs"
 * @type {{title: string, roster: Work, bare?: Work, peer?: Work, ofFloor?: number, ofPeer?: number}[]}
 */
const RACES = [
  { title: "`GET /users/:id`", roster: ROSTER.user, bare: bareRead("user"), peer: PEER.user, ofFloor: 0.75 },
  { title: "`GET /user`", roster: ROSTER.self, bare: bareRead("self"), peer: PEER.self, ofFloor: 0.75 },
  { title: "`/<username>.keys`, with a token", roster: ROSTER.keys, bare: bareRead("keys"), ofFloor: 0.75 },
  { title: "`/<username>.keys`, anonymous", roster: ROSTER.anonymousKeys },
  { title: "A host's key look-up", roster: ROSTER.hostKeys, ofFloor: 0.6 },
  { title: "A page of 100 users, admin view", roster: ROSTER.page, peer: PEER.page, ofPeer: 3.5 },
  { title: "Search, rare term", roster: ROSTER.rareSearch, peer: PEER.rareSearch, ofPeer: 10 },
  { title: "Search, absent term", roster: ROSTER.absentSearch, peer: PEER.absentSearch, ofPeer: 10 },
  // Last, since it changes what the others expect.
  { title: "Create a user without a password", roster: ROSTER.create, peer: PEER.create, ofPeer: 1.2 },
];

/** @param {string} bundle */
export async function throughput(bundle) {
  const plan = await plans.roster(bundle);
  const all = [plan, await plans.floor(), plans.bare(plan, await record(plan)), await plans.peer()];
  const rows = await Contender.running(all, async (...contenders) => {
    const rows = [];
    for (const race of RACES) {
      say(race.title);
      const works = [race.roster, floorRead, race.bare, race.peer];
      const [ours, ...others] = await alternate(works.map((work, index) => work && timer(contenders[index], work)));
      const targets = [race.ofFloor, OF_BARE, race.ofPeer];
      const ratios = others.map((theirs, index) => (theirs.length > 0 ? ratio(ours, theirs, targets[index]) : ""));
      rows.push([race.title, figure(median(ours)), ...ratios]);
    }
    return rows;
  });
  return `Answers a second at ${figure(plans.USERS)} users, over ${CONNECTIONS} connections: medians of ${ROUNDS} \
alternating rounds.
A ratio is the median of the rounds' ratios, with the lowest and highest in brackets.

${table(["Work", "Roster", "÷ the floor", "÷ bare JavaScript", "÷ the peer"], rows)}`;
}

/**
 * The statements that Roster sends for the work that bare JavaScript repeats.
 * @param {import("../lib/contender.mjs").Plan} plan
 */
function record(plan) {
  return Contender.running([withMeter({ ...plan, backlog: undefined })], async (roster) => {
    /** @type {import("../workers/bare.mjs").Recordings} */
    const recordings = {};
    for (const name of /** @type {const} */ (["user", "self", "keys"])) {
      const { subject } = REPEATED[name](personInTurn(1, plans.USERS));
      recordings[name] = { subject, statements: (await roster.count(ROSTER[name](1))).lastBatch };
    }
    return recordings;
  });
}

/**
 * Each round starts with another contender, so that a change in the machine's pace falls on all alike.
 * @param {(ReturnType<typeof timer> | undefined)[]} timers
 * @returns {Promise<number[][]>} each one's rate in each round
 */
async function alternate(timers) {
  for (const time of timers) await time?.(WARM_UP_SECONDS);
  const rates = timers.map(() => /** @type {number[]} */ ([]));
  for (let round = 0; round < ROUNDS; round++) {
    for (let place = 0; place < timers.length; place++) {
      const index = (round + place) % timers.length;
      const time = timers[index];
      if (time) rates[index].push(await time(ROUND_SECONDS));
    }
  }
  return rates;
}

/** @type {(ours: number[], theirs: number[], target?: number) => string} */
function ratio(ours, theirs, target) {
  const ratios = ours.map((rate, round) => rate / theirs[round]);
  const [middle, lowest, highest] = [median(ratios), Math.min(...ratios), Math.max(...ratios)];
  const show = (/** @type {number} */ value) => figure(value, middle < 10 ? 2 : 0);
  const text = `${show(middle)} (${show(lowest)}–${show(highest)})`;
  return target ? `${text}; ${verdict(`target ${target}`, middle >= target)}` : text;
}
