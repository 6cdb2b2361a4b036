// Wasm memory, which never shrinks, under a long mix of requests.

import { randomUUID } from "node:crypto";
import { addressInTurn, is, newcomer, ROSTER } from "../lib/calls.mjs";
import { Contender, withMeter } from "../lib/contender.mjs";
import { figure, table, verdict } from "../lib/figures.mjs";
import { saturate } from "../lib/load.mjs";
import * as plans from "../lib/plans.mjs";

/** @import { Work } from "../lib/calls.mjs" */

const CHECKPOINTS = [1, 10_000, 20_000, 30_000, 40_000, 50_000];
const MAX_BYTES = 48e6;
/** "Level" allows this much growth after the first 10,000 requests: 25 bytes a request. */
const MAX_LATE_GROWTH_BYTES = 1e6;
const SIGN_IN_EVERY = 200;

/** Unlike in the timed rounds, a page is taken from the old end, which creating users leaves alone. */
const oldestPage = () => ({
  path: "/api/v4/users?per_page=100&sort=asc",
  isRight: (/** @type {{id: number}[]} */ users) => users.length === 100 && users[99].id === 100,
});

/** @type {[work: Work, share: number][]} */
const MIX = [
  [ROSTER.user, 12],
  [ROSTER.self, 5],
  [ROSTER.keys, 3],
  [ROSTER.anonymousKeys, 3],
  [ROSTER.rareSearch, 2],
  [ROSTER.absentSearch, 2],
  [oldestPage, 1],
  [ROSTER.create, 1],
];

/** @param {string} bundle */
export async function memory(bundle) {
  const cycle = MIX.flatMap(([work, share]) => Array.from({ length: share }, () => work));
  const sizes = await Contender.running([withMeter(await plans.roster(bundle))], async (roster) => {
    const [sizes, who, password] = [/** @type {number[]} */ ([]), newcomer(-1), randomUUID()];
    /** @type {Work} */
    const signIn = (turn) => ({
      path: "/oauth/token",
      body: { grant_type: "password", username: who.username, password },
      from: addressInTurn(turn),
      isRight: (grant) => typeof grant.access_token === "string",
    });
    await roster.send(ROSTER.self());
    sizes.push((await roster.readMeter()).wasmBytes);
    const body = { username: who.username, name: who.name, email: who.email, password, skip_confirmation: true };
    await roster.send({ path: "/api/v4/users", body, isRight: (user) => is(user, who) });

    let turn = 0;
    const next = () => (turn % SIGN_IN_EVERY === 0 ? signIn : cycle[turn % cycle.length])(turn++);
    for (const checkpoint of CHECKPOINTS.slice(1)) {
      await saturate(
        () => roster.send(next()),
        () => turn < checkpoint,
      );
      sizes.push((await roster.readMeter()).wasmBytes);
    }
    return sizes;
  });

  const last = sizes[sizes.length - 1];
  const isMet = last > 0 && last < MAX_BYTES && last - sizes[1] <= MAX_LATE_GROWTH_BYTES;
  const heads = ["After requests", ...CHECKPOINTS.map((count) => figure(count))];
  return `Wasm memory under a mix of all the work above, with a password sign-in every ${SIGN_IN_EVERY} requests; \
${verdict(`target under ${MAX_BYTES / 1e6} MB and level`, isMet)}.

${table(heads, [["MB", ...sizes.map((bytes) => figure(bytes / 1e6, 1))]])}`;
}
