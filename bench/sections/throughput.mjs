// Answers a second, beside the floor and the peer.

import { say } from "../../scripts/lib/report.mjs";
import { floorRead, PEER, ROSTER } from "../lib/calls.mjs";
import { Contender } from "../lib/contender.mjs";
import { figure, median, table, verdict } from "../lib/figures.mjs";
import { CONNECTIONS, timer } from "../lib/load.mjs";
import * as plans from "../lib/plans.mjs";

const ROUNDS = 7;
const ROUND_SECONDS = 1;
/** Long enough for V8 to have optimised both JavaScript and wasm. */
const WARM_UP_SECONDS = 4;

/**
 * @import { Work } from "../lib/calls.mjs"
 * @type {{title: string, roster: Work, peer?: Work, ofFloor?: number, ofPeer?: number}[]}
 */
const RACES = [
  { title: "`GET /users/:id`", roster: ROSTER.user, peer: PEER.user, ofFloor: 0.75, ofPeer: 2 },
  { title: "`GET /user`", roster: ROSTER.self, peer: PEER.self, ofFloor: 0.75, ofPeer: 2 },
  { title: "`/<username>.keys`, with a token", roster: ROSTER.keys, ofFloor: 0.75 },
  { title: "`/<username>.keys`, anonymous", roster: ROSTER.anonymousKeys, ofFloor: 0.75 },
  { title: "A host's key look-up", roster: ROSTER.hostKeys, ofFloor: 0.6 },
  { title: "A page of 100 users, admin view", roster: ROSTER.page, peer: PEER.page, ofPeer: 3 },
  { title: "Search, rare term", roster: ROSTER.rareSearch, peer: PEER.rareSearch, ofPeer: 10 },
  { title: "Search, absent term", roster: ROSTER.absentSearch, peer: PEER.absentSearch, ofPeer: 10 },
  // Last, since it changes what the others expect.
  { title: "Create a user without a password", roster: ROSTER.create, peer: PEER.create },
];

/** @param {string} bundle */
export async function throughput(bundle) {
  const all = [await plans.roster(bundle), await plans.floor(), await plans.peer()];
  const rows = await Contender.running(all, async (roster, floor, peer) => {
    const rows = [];
    for (const race of RACES) {
      say(race.title);
      const timers = [timer(roster, race.roster), timer(floor, floorRead), race.peer && timer(peer, race.peer)];
      const [ours, floors, peers] = await alternate(timers.filter((it) => it !== undefined));
      const rates = [ours, floors, peers].map((rounds) => (rounds ? figure(median(rounds)) : ""));
      rows.push([
        race.title,
        ...rates,
        ratio(ours, floors, race.ofFloor),
        peers ? ratio(ours, peers, race.ofPeer) : "",
      ]);
    }
    return rows;
  });
  return `Answers a second at ${figure(plans.USERS)} users, over ${CONNECTIONS} connections: medians of ${ROUNDS} \
alternating rounds.
A ratio is the median of the rounds' ratios, with the lowest and highest in brackets.

${table(["Work", "Roster", "Floor", "Peer", "Roster ÷ floor", "Roster ÷ peer"], rows)}`;
}

/**
 * Each round starts with another contender, so that a change in the machine's pace falls on all alike.
 * @param {ReturnType<typeof timer>[]} timers
 * @returns {Promise<number[][]>} each one's rate in each round
 */
async function alternate(timers) {
  for (const time of timers) await time(WARM_UP_SECONDS);
  const rates = timers.map(() => /** @type {number[]} */ ([]));
  for (let round = 0; round < ROUNDS; round++) {
    for (let place = 0; place < timers.length; place++) {
      const index = (round + place) % timers.length;
      rates[index].push(await timers[index](ROUND_SECONDS));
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
