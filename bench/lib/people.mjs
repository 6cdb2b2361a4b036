// The people of the benchmark. Each follows from an id alone, so any answer can be checked without a look-up.

import { hash } from "node:crypto";

/** The first generated id, after root's. This user is the admin who calls, and who made the rest. */
export const ADMIN_ID = 2;

/** Five people have this in their name, whatever the size of the directory. */
export const RARE_TERM = "illfeath";
export const RARE_IDS = [10_007, 30_011, 50_021, 70_001, 90_001];
export const ABSENT_TERM = "zzyzx";
/** In about one name of twenty. */
export const COMMON_TERM = "ann";

/** As written, and as spelled in a username where that differs. */
const GIVEN_NAMES = `Aarav Abebe Adaeze Ahmed Aiko Alejandro Amara Ananya Andrew Ann Björn:bjorn Camille Carlos Chen
  Chloé:chloe Daniel Dmitri Elif Emily Fatima Finn Gabriel Giulia Hannah Hiroshi Ibrahim Ingrid Isabella Jamal Joanna
  José:jose Katarzyna Kwame Layla Liam Łukasz:lukasz Maria Mateo Mei Michael Nadia Noah Olivia Omar Priya Rafael Sakura
  Siobhán:siobhan Sofia Thabo Valentina William Yusuf Zoë:zoe Ольга:olga Никита:nikita 伟:wei 秀英:xiuying 민준:minjun`
  .split(/\s+/)
  .map((entry) => entry.split(":"));
const SYLLABLES = `al an bar ber bo ca chi da del do er fer ga gon ha hof i ja ka kim ko la li lo ma mi mo mu na ni no
  o pa pe ra ri ro sa schu se shi so ta te to u va vi wa ya`.split(/\s+/);
const ENDINGS = "son sen ez ski ov ova ini ton ley berg ura moto oglu escu er ic a i".split(" ");
const TITLES = ["Software Engineer", "SRE", "Product Manager", "Designer", "Data Analyst", "Support Engineer"];
const CITIES = ["Berlin", "São Paulo", "Lagos", "東京", "Toronto", "Bengaluru"];
const BIOS = ["Keeps the build green.", "On the **edge** team. Notes at [my site](https://example.com/notes)."];

const FIRST_CREATED_AT = Date.UTC(2020, 0, 1);
const ED25519_HEADER = Buffer.from("\0\0\0\x0bssh-ed25519\0\0\0\x20");

/** @typedef {ReturnType<typeof person>} Person */

/** @param {number} id */
export function person(id) {
  const dice = hash("sha256", `person ${id}`, "buffer");
  /** @type {<T>(choices: T[], die: number) => T} */
  const pick = (choices, die) => choices[dice[die] % choices.length];
  /** @type {(share: number, die: number) => boolean} */
  const chance = (share, die) => dice[die] < share * 256;

  const [given, spelled = given.toLowerCase()] = pick(GIVEN_NAMES, 0);
  const family = RARE_IDS.includes(id)
    ? `qu${RARE_TERM}er`
    : pick(SYLLABLES, 1) + pick(SYLLABLES, 2) + pick(ENDINGS, 3);
  const username = pick([`${spelled}.${family}`, spelled[0] + family, `${family}_${spelled[0]}`], 4) + id.toString(36);
  const createdAt = FIRST_CREATED_AT + id * 120_000;
  return {
    id,
    username,
    name: `${given} ${family[0].toUpperCase()}${family.slice(1)}`,
    email: `${username}@example.com`,
    state: id !== ADMIN_ID && chance(0.03, 5) ? "blocked" : "active",
    jobTitle: chance(0.7, 6) ? pick(TITLES, 7) : "",
    organization: chance(0.7, 6) ? "Example Corp" : "",
    location: chance(0.5, 8) ? pick(CITIES, 9) : "",
    bio: chance(0.2, 10) ? pick(BIOS, 11) : "",
    identity: chance(0.8, 12) ? { provider: pick(["okta", "github"], 13), uid: dice.toString("hex", 20) } : undefined,
    keyCount: pick([0, 1, 1, 1, 2, 3], 14),
    createdAt,
    updatedAt: createdAt + dice.readUInt32BE(16),
    signedInAt: chance(0.6, 15) ? createdAt + dice.readUInt32BE(16) : null,
  };
}

/** @param {Person} owner */
export function sshKeys({ id, keyCount }) {
  return Array.from({ length: keyCount }, (_, index) => {
    const blob = Buffer.concat([ED25519_HEADER, hash("sha256", `key ${id} ${index}`, "buffer")]);
    return {
      text: `ssh-ed25519 ${blob.toString("base64")}`,
      md5: hash("md5", blob).replace(/..(?!$)/g, "$&:"),
      sha256: `SHA256:${hash("sha256", blob, "base64").replace("=", "")}`,
    };
  });
}

/**
 * The person that request number `turn` asks for. Turns stride over the whole table, so no page cache holds them all.
 * @param {number} turn
 * @param {number} users
 */
export function personInTurn(turn, users) {
  return person(ADMIN_ID + ((turn * 7919) % (users - 1)));
}
