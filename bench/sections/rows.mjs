// Rows read and written, as D1 reports and bills them, at two sizes.

import { statSync } from "node:fs";
import { are, is, PEER, ROSTER } from "../lib/calls.mjs";
import { Contender, withMeter } from "../lib/contender.mjs";
import { figure, table, verdict } from "../lib/figures.mjs";
import { COMMON_TERM, person, personInTurn, RARE_TERM, sshKeys } from "../lib/people.mjs";
import * as plans from "../lib/plans.mjs";

/** @import { Call } from "../lib/contender.mjs" */

const MANY_USERS = 1_000_000;
const MAX_GROWTH = 1.5;
const MAX_SEARCH_ROWS = 15_000;
/** At both sizes the oldest 500 are external, have an end date and lack two-factor, so the newest-first page finds them last. */
const FEW = `UPDATE users SET two_factor_enabled = id > 500, external = id BETWEEN 3 AND 502,
  expires_on = iif(id BETWEEN 3 AND 502, '2900-01-01', NULL)`;
const ORDERS = ["id", "name", "username", "created_at", "updated_at"].flatMap((column) =>
  ["asc", "desc"].map((sort) => `order_by=${column}&sort=${sort}`),
);

const madeAt = (/** @type {number} */ id) => new Date(person(id).createdAt).toISOString();
const FILTERS = {
  "`two_factor`, 500 pass": "two_factor=disabled",
  "`two_factor`, the rest pass": "two_factor=enabled",
  "`external`, 500 pass": "external=true",
  "`expires_before`, 500 pass": "expires_before=2901-01-01",
  "`created_after` and `created_before`, 500 pass": `created_after=${madeAt(50_000)}&created_before=${madeAt(50_499)}`,
  "`created_after`, half or more pass": `created_after=${madeAt(50_000)}`,
};

/** @param {string} bundle */
export async function rows(bundle) {
  const rosters = [await plans.roster(bundle), await plans.roster(bundle, MANY_USERS)];
  const all = [...rosters.map((plan) => ({ ...plan, sql: `${plan.sql}; ${FEW}` })), await plans.peer()];
  const [smallSize, largeSize] = all.map(({ dataset }) => `${figure(statSync(dataset).size / 1e6)} MB`);
  return Contender.running(all.map(withMeter), async (small, large, peer) => {
    const heads = ["Rows read", `${figure(plans.USERS)} users`, `${figure(MANY_USERS)} users`, "Growth"];
    const reads = table(heads, await compareSizes(small, large));
    const costs = table(["One call", "Round trips", "Rows read", "Rows written"], await compareWithPeer(small, peer));
    return `Rows read include the credential check. The databases take ${smallSize} and ${largeSize}.
Of the ten orders, a line shows the one that grew most.

${reads}

At ${figure(plans.USERS)} users, Roster's figure and then the peer's:

${costs}`;
  });
}

/** @type {(small: Contender, large: Contender) => Promise<string[][]>} */
async function compareSizes(small, large) {
  /** @type {(title: string, calls: Call[], maxRows?: number) => Promise<string[]>} */
  async function compare(title, calls, maxRows) {
    const counts = [];
    for (const call of calls) counts.push([(await small.count(call)).rowsRead, (await large.count(call)).rowsRead]);
    const [few, many] = counts.reduce((worst, it) => (it[1] / it[0] > worst[1] / worst[0] ? it : worst));
    const judged = maxRows
      ? verdict(`target ${figure(maxRows)} rows`, Math.max(few, many) <= maxRows)
      : verdict(`target ${MAX_GROWTH}`, many / few <= MAX_GROWTH);
    return [title, figure(few), figure(many), `${figure(many / few, 2)}; ${judged}`];
  }

  const lines = [];
  for (const [title, call] of Object.entries(lookUps())) lines.push(await compare(title, [call]));
  const keysets = ORDERS.map((order) => `pagination=keyset&${order}`);
  const later = [];
  for (const order of keysets) later.push(pageOf(`${order}&cursor=${await cursorInside(small, order)}`));
  const common = { path: `/api/v4/users?search=${COMMON_TERM}`, isRight: areCommon };
  const filtered = [];
  for (const [title, query] of Object.entries(FILTERS)) {
    filtered.push(
      await compare(
        title,
        ORDERS.map((order) => pageOf(`${query}&${order}`)),
      ),
    );
  }
  return [
    ...lines,
    await compare("First page of 100", ORDERS.map(pageOf)),
    await compare("First keyset page of 100", keysets.map(pageOf)),
    await compare("Later keyset page of 100", later),
    await compare("Search, rare term", [ROSTER.rareSearch()]),
    await compare("Search, absent term", [ROSTER.absentSearch()]),
    await compare("Search, term in one name of twenty", [common], MAX_SEARCH_ROWS),
    ...filtered,
  ];
}

/** @returns {Record<string, Call>} */
function lookUps() {
  let turn = 1;
  const hasEverything = (/** @type {ReturnType<typeof person>} */ who) => who.identity && who.keyCount > 0;
  while (!hasEverything(personInTurn(turn, plans.USERS))) turn++;
  const who = personInTurn(turn, plans.USERS);
  const [{ sha256 }] = sshKeys(who);
  /** @type {(query: string) => Call} */
  const only = (query) => ({ path: `/api/v4/users?${query}`, isRight: (users) => are(users, [who]) });
  return {
    "By id": ROSTER.user(turn),
    "By username": only(`username=${who.username}`),
    "By address": only(`search=${who.email}`),
    "By identity": only(`provider=${who.identity?.provider}&extern_uid=${who.identity?.uid}`),
    "By fingerprint": {
      path: `/api/v4/keys?fingerprint=${encodeURIComponent(sha256)}`,
      isRight: (key) => is(key.user, who),
    },
    "`/<username>.keys`": ROSTER.keys(turn),
    "A host's key look-up": ROSTER.hostKeys(turn),
  };
}

/** @type {(query: string) => Call} */
function pageOf(query) {
  return {
    path: `/api/v4/users?per_page=100&${query}`,
    isRight: (/** @type {any[]} */ users) =>
      users.length === 100 && users.every((user) => user.username === "root" || is(user, person(user.id))),
  };
}

/** @param {{name: string, username: string}[]} users */
function areCommon(users) {
  const matches = users.filter(({ name, username }) => `${name} ${username}`.toLowerCase().includes(COMMON_TERM));
  return matches.length === 20;
}

/**
 * The position of one of the rare people, who are deep in every order and the same at both sizes.
 * @type {(roster: Contender, order: string) => Promise<unknown>}
 */
async function cursorInside(roster, order) {
  const path = `/api/v4/users?per_page=1&search=${RARE_TERM}&${order}`;
  return (await roster.send({ path, isRight: (users) => users.length === 1 })).headers["x-next-cursor"];
}

/** @type {(roster: Contender, peer: Contender) => Promise<string[][]>} */
async function compareWithPeer(roster, peer) {
  const lines = [];
  for (const [title, work] of /** @type {const} */ ([
    ["Get a user", "user"],
    ["A page of 100 users", "page"],
    ["Search, rare term", "rareSearch"],
    ["Create a user without a password", "create"],
  ])) {
    const readings = [await roster.count(ROSTER[work](1)), await peer.count(PEER[work](1))];
    const measures = /** @type {const} */ (["roundTrips", "rowsRead", "rowsWritten"]);
    lines.push([title, ...measures.map((measure) => readings.map((it) => figure(it[measure])).join(" / "))]);
  }
  return lines;
}
