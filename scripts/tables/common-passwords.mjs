// Writes src/model/data/common-passwords.txt: lower case, one a line, in byte order.
//
//   node scripts/tables/common-passwords.mjs

import { writeFileSync } from "node:fs";
import { createRequire } from "node:module";

// Shorter passwords already fail the length rule.
const MIN_LENGTH = 8;
// As many as fit in about 50 KB of the gzipped Worker.
const COUNT = 13_000;

const load = createRequire(import.meta.url);

/** @type {string[]} Most frequent first. */
const ranked = load("@zxcvbn-ts/language-common").dictionary["passwords-common"];

const longEnough = ranked.map((password) => password.toLowerCase()).filter((it) => [...it].length >= MIN_LENGTH);
const table = [...new Set(longEnough)]
  .slice(0, COUNT)
  .sort((left, right) => Buffer.compare(Buffer.from(left), Buffer.from(right)));

writeFileSync(new URL("../../src/model/data/common-passwords.txt", import.meta.url), `${table.join("\n")}\n`);
console.log(`${table.length} passwords`);
