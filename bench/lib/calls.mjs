// The same pieces of work as each Worker is asked for them, and what a right answer is.

import { peerId } from "./datasets.mjs";
import { ABSENT_TERM, ADMIN_ID, person, personInTurn, RARE_IDS, RARE_TERM, sshKeys } from "./people.mjs";
import { HOST_SECRET, USERS } from "./plans.mjs";

/**
 * @import { Call } from "./contender.mjs"
 * @import { Person } from "./people.mjs"
 * @typedef {(turn: number) => Call} Work
 */

const ADMIN = person(ADMIN_ID);
const RARE = RARE_IDS.map(person);
const NEWEST = Array.from({ length: 100 }, (_, index) => person(USERS - index));
const OLDEST = Array.from({ length: 100 }, (_, index) => person(index + 1));

/** @type {(user: any, who: {name: string, email: string}) => boolean} */
export const is = (user, who) => user.name === who.name && user.email === who.email;

/** @type {(users: any[], people: Person[]) => boolean} */
const areInOrder = (users, people) => users.length === people.length && people.every((who, i) => is(users[i], who));

/** @type {(users: any[], people: Person[]) => boolean} */
export const are = (users, people) =>
  users.length === people.length && people.every((who) => users.some((user) => is(user, who)));

/**
 * Addresses from the block set aside for benchmarks, enough of them that none reaches a rate limit.
 * @param {number} turn
 */
export const addressInTurn = (turn) => `198.18.0.${turn % 251}`;

/**
 * Someone who is not in the dataset.
 * @param {number} turn
 */
export const newcomer = (turn) => person(2_000_000 + turn);

/** @type {Work} */
export function floorRead(turn) {
  const who = personInTurn(turn, USERS);
  return { path: `/${who.id}`, isRight: (user) => is(user, who) };
}

/** @satisfies {Record<string, Work>} */
export const ROSTER = {
  user(turn) {
    const who = personInTurn(turn, USERS);
    return {
      path: `/api/v4/users/${who.id}`,
      isRight: (user) => is(user, who) && user.identities[0]?.extern_uid === who.identity?.uid,
    };
  },
  self: () => ({ path: "/api/v4/user", isRight: (user) => is(user, ADMIN) && user.is_admin }),
  keys,
  hostKeys(turn) {
    const { id, username } = personInTurn(turn, USERS);
    const credential = { authorization: `Bearer ${HOST_SECRET}` };
    return { ...keys(turn), path: `/-/host/keys/${username}?uid=${1_900_000_000 + id}`, credential };
  },
  anonymousKeys: (turn) => ({ ...keys(turn), from: addressInTurn(turn) }),
  page: () => ({
    path: "/api/v4/users?per_page=100",
    isRight: (users) => areInOrder(users, NEWEST) && users[99].created_by.name === ADMIN.name,
  }),
  rareSearch: () => ({ path: `/api/v4/users?search=${RARE_TERM}`, isRight: (users) => are(users, RARE) }),
  absentSearch: () => ({ path: `/api/v4/users?search=${ABSENT_TERM}`, isRight: (users) => are(users, []) }),
  create(turn) {
    const { username, name, email } = newcomer(turn);
    return {
      path: "/api/v4/users",
      body: { username, name, email, force_random_password: true, skip_confirmation: true },
      isRight: (user) => is(user, { name, email }),
    };
  },
};

/**
 * The work of Roster's that bare JavaScript repeats: what differs from turn to turn, and what the rows must hold.
 * @type {Record<"user" | "self" | "keys", (who: Person) => {subject: string | number, holds: string}>}
 */
export const REPEATED = {
  user: (who) => ({ subject: who.id, holds: who.email }),
  self: () => ({ subject: "none", holds: ADMIN.email }),
  keys: (who) => ({ subject: who.username, holds: who.state === "active" ? (sshKeys(who)[0]?.text ?? "") : "" }),
};

/** @type {(name: keyof typeof REPEATED) => Work} */
export const bareRead = (name) => (turn) => {
  const { subject, holds } = REPEATED[name](personInTurn(turn, USERS));
  return { path: `/${name}/${subject}`, isRight: (text) => text.includes(holds) };
};

/** @satisfies {Record<string, Work>} */
export const PEER = {
  user(turn) {
    const who = personInTurn(turn, USERS);
    return { path: `/api/auth/admin/get-user?id=${peerId(who.id)}`, isRight: (user) => is(user, who) };
  },
  self: () => ({ path: "/api/auth/get-session", isRight: (session) => is(session?.user ?? {}, ADMIN) }),
  // In the order stored, which is the peer's cheapest.
  page: () => ({ path: "/api/auth/admin/list-users?limit=100", isRight: ({ users }) => areInOrder(users, OLDEST) }),
  rareSearch: () => peerSearch(RARE_TERM, RARE),
  absentSearch: () => peerSearch(ABSENT_TERM, []),
  create(turn) {
    const { name, email } = newcomer(turn);
    return {
      path: "/api/auth/admin/create-user",
      body: { name, email },
      isRight: ({ user }) => is(user, { name, email }),
    };
  },
};

/** @type {Work} */
function keys(turn) {
  const who = personInTurn(turn, USERS);
  const lines = who.state === "active" ? sshKeys(who).map(({ text }) => `${text} ${who.username}\n`) : [];
  return { path: `/${who.username}.keys`, isRight: (text) => text === lines.join("") };
}

/** @type {(term: string, found: Person[]) => Call} */
function peerSearch(term, found) {
  return {
    path: `/api/auth/admin/list-users?searchField=name&searchValue=${term}&limit=20`,
    // The peer also answers a failed query with an empty list, but then leaves out the limit.
    isRight: ({ users, limit }) => are(users, found) && limit === 20,
  };
}
