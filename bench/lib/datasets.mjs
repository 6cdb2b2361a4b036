// Databases full of people. They are written straight into SQLite, since a million API calls would take
// an hour, and kept in the cache folder until what they are made from changes.

import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { filesUnder, fingerprint } from "../../scripts/lib/files.mjs";
import { CACHE, ROOT } from "../../scripts/lib/paths.mjs";
import { step } from "../../scripts/lib/report.mjs";
import { ADMIN_ID, person, sshKeys } from "./people.mjs";

const FOLDER = join(CACHE, "bench");
const GENERATORS = ["bench/lib/datasets.mjs", "bench/lib/people.mjs"];
const [FIRST_MIGRATION, ...LATER_MIGRATIONS] = filesUnder("migrations");

/** @param {string} path */
const read = (path) => readFileSync(join(ROOT, path), "utf8");

/** What brings a copy of `rosterDataset` up to today's schema. */
export const laterMigrations = () => LATER_MIGRATIONS.map(read).join("\n");

/** @param {number} users root among them */
export function rosterDataset(users) {
  return cached(`roster-${users}`, read(FIRST_MIGRATION), (database) => {
    database.exec("CREATE TEMP TABLE unsorted (suffix TEXT, user_id INTEGER)");
    const insert = inserter(database);
    for (let id = ADMIN_ID; id <= users; id++) insertPerson(insert, person(id));
    database.exec(`INSERT INTO search_suffixes SELECT * FROM unsorted ORDER BY 1, 2;
      UPDATE counters SET value = ${users} WHERE name = 'users'`);
  });
}

/**
 * @param {number} users
 * @param {string} schema
 */
export function peerDataset(users, schema) {
  return cached(`peer-${users}`, schema, (database) => {
    const insert = inserter(database);
    for (let number = 1; number <= users; number++) {
      const { name, email, state, identity, ...rest } = person(number);
      const id = peerId(number);
      const [createdAt, updatedAt] = [rest.createdAt, rest.updatedAt].map((time) => new Date(time).toISOString());
      const [role, banned] = [number === ADMIN_ID ? "admin" : "user", Number(state !== "active")];
      insert("user", { id, name, email, emailVerified: 1, role, banned, createdAt, updatedAt });
      if (!identity) continue;
      insert("account", {
        id,
        userId: id,
        providerId: identity.provider,
        accountId: identity.uid,
        createdAt,
        updatedAt,
      });
    }
  });
}

/**
 * As long as the ids that better-auth makes.
 * @param {number} id
 */
export const peerId = (id) => String(id).padStart(32, "u");

/**
 * The rows that creating this person through the API leaves, less the audit trail.
 * @param {ReturnType<typeof inserter>} insert
 * @param {import("./people.mjs").Person} who
 */
function insertPerson(insert, who) {
  const { id: user_id, username, email, identity, createdAt: created_at, updatedAt: updated_at, signedInAt } = who;
  insert("users", {
    id: user_id,
    username,
    name: who.name,
    folded_name: who.name.toLowerCase(),
    email,
    confirmed_at: created_at,
    hold: who.state,
    state: who.state,
    admin: Number(user_id === ADMIN_ID),
    bio: who.bio,
    location: who.location,
    organization: who.organization,
    job_title: who.jobTitle,
    current_sign_in_at: signedInAt,
    current_sign_in_ip: signedInAt && "203.0.113.7",
    last_sign_in_at: signedInAt,
    last_sign_in_ip: signedInAt && "203.0.113.7",
    last_activity_on: signedInAt && new Date(signedInAt).toISOString().slice(0, 10),
    created_by_id: user_id === ADMIN_ID ? 1 : ADMIN_ID,
    created_at,
    updated_at,
  });
  insert("emails", { user_id, email, is_primary: 1, confirmed_at: created_at, created_at });
  insert("namespaces", {
    kind: "user",
    full_path: username,
    path: username,
    owner_id: user_id,
    created_at,
    updated_at,
  });
  for (const suffix of searchKeys(who)) insert("unsorted", { suffix, user_id });
  if (identity) {
    const { provider, uid } = identity;
    insert("identities", { user_id, provider, extern_uid: uid, folded_uid: uid, updated_at });
  }
  for (const { text: key, md5: fingerprint_md5, sha256: fingerprint_sha256 } of sshKeys(who)) {
    const labels = { title: "laptop", comment: email, usage_type: "auth_and_signing" };
    insert("ssh_keys", { user_id, key, fingerprint_md5, fingerprint_sha256, created_at, ...labels });
  }
}

/**
 * `index_keys` of src/model/search.rs, for names whose folding is their lower case.
 * @param {import("./people.mjs").Person} who
 */
function searchKeys({ name, username }) {
  const suffixes = [name.toLowerCase(), username].flatMap((text) =>
    Array.from({ length: text.length - 2 }, (_, start) => text.slice(start, start + 24)),
  );
  return new Set(suffixes.filter((suffix) => !suffix.startsWith(" ")));
}

/**
 * Every row of a table must have the same keys, in the same order.
 * @param {DatabaseSync} database
 * @returns {(table: string, row: Record<string, string | number | null>) => void}
 */
function inserter(database) {
  /** @type {Record<string, import("node:sqlite").StatementSync>} */
  const statements = {};
  return (table, row) => {
    statements[table] ??= database.prepare(
      `INSERT INTO ${table} (${Object.keys(row)}) VALUES (${Object.keys(row).fill("?")})`,
    );
    statements[table].run(...Object.values(row));
  };
}

/**
 * @param {string} name
 * @param {string} schema
 * @param {(database: DatabaseSync) => void} fill
 * @returns {Promise<string>} the file
 */
async function cached(name, schema, fill) {
  const file = join(FOLDER, `${name}-${fingerprint(GENERATORS, schema).slice(0, 12)}.sqlite`);
  if (existsSync(file)) return file;

  mkdirSync(FOLDER, { recursive: true });
  const outdated = readdirSync(FOLDER).filter((other) => other.startsWith(`${name}-`));
  outdated.forEach((other) => rmSync(join(FOLDER, other)));
  await step(`Generating ${name}, to keep in ${FOLDER}`, async () => {
    const database = new DatabaseSync(`${file}.partial`, { enableForeignKeyConstraints: false });
    database.exec(`PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -500000; BEGIN; ${schema}`);
    fill(database);
    database.exec("COMMIT");
    database.close();
    renameSync(`${file}.partial`, file);
  });
  return file;
}
