// How each of the Workers is set up.

import { createHmac, hash, randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { capture, run } from "../../scripts/lib/commands.mjs";
import { localSettings } from "../../scripts/lib/dev-vars.mjs";
import { readIfPresent } from "../../scripts/lib/files.mjs";
import { ROOT } from "../../scripts/lib/paths.mjs";
import { step } from "../../scripts/lib/report.mjs";
import { readWranglerConfig } from "../../scripts/lib/wrangler.mjs";
import { laterMigrations, peerDataset, peerId, rosterDataset } from "./datasets.mjs";
import { ADMIN_ID } from "./people.mjs";

/** @import { Plan } from "./contender.mjs" */

/** The size at which everything is timed. */
export const USERS = 100_000;

export const HOST_SECRET = randomBytes(32).toString("hex");

/** Everyone is in the group `all`. Five groups are granted, and that one comes last. */
const HOST_GROUP = `
  INSERT INTO host_groups (name, description, digest, created_at, updated_at) VALUES ('bench', '', '${hash("sha256", HOST_SECRET)}', 0, 0);
  INSERT INTO namespaces (kind, full_path, path, name, created_at, updated_at)
  SELECT 'group', value, value, value, 0, 0 FROM json_each('["g1", "g2", "g3", "g4", "all"]');
  INSERT INTO lineage SELECT id, id, 0 FROM namespaces WHERE kind = 'group';
  INSERT INTO host_grants (host_group_id, group_id, min_access_level, sudo, delegated, created_at)
  SELECT 1, id, 30, 0, 0, 0 FROM namespaces WHERE kind = 'group' ORDER BY id;
  INSERT INTO members (namespace_id, user_id, access_level, created_at, updated_at)
  SELECT (SELECT id FROM namespaces WHERE full_path = 'all'), id, 30, 0, 0 FROM users;`;

const PEER = join(ROOT, "bench/peer");
export const PEER_VERSION = JSON.parse(readFileSync(join(PEER, "package.json"), "utf8")).dependencies["better-auth"];

/**
 * With the bindings of wrangler.toml, and a stored token, which unlike ROOT_TOKEN has to be looked up.
 * @param {string} bundle the folder of a build
 * @returns {Promise<Plan>}
 */
export async function roster(bundle, users = USERS) {
  const config = readWranglerConfig();
  const token = `glpat-${randomBytes(20).toString("base64url")}`;
  // Stamped as just used, so that no first request writes.
  const now = Date.now();
  return {
    name: "Roster",
    modules: [
      { path: "index.js", type: "ESModule", contents: readFileSync(join(bundle, "index.js"), "utf8") },
      { path: "index_bg.wasm", type: "CompiledWasm", contents: readFileSync(join(bundle, "index_bg.wasm")) },
    ],
    dataset: await rosterDataset(users),
    sql: `${laterMigrations()} ${HOST_GROUP}
      INSERT INTO tokens (user_id, kind, digest, name, scopes, last_used_at, created_at, updated_at)
      VALUES (${ADMIN_ID}, 'personal', '${hash("sha256", token)}', 'bench', '["api"]', ${now}, ${now}, ${now});
      UPDATE users SET last_activity_on = date() WHERE id = ${ADMIN_ID}`,
    // The dataset has the search index of 0.1.0, and each search brings some of it up to date.
    backlog: {
      left: "SELECT 1 FROM users WHERE search_name IS NULL AND length(name) <> length(CAST(name AS BLOB)) LIMIT 1",
      step: { path: "/api/v4/users?search=root", isRight: Array.isArray },
    },
    options: {
      bindings: localSettings(),
      compatibilityFlags: config.compatibility_flags,
      kvNamespaces: config.kv_namespaces.map(({ binding }) => binding),
      ratelimits: Object.fromEntries(config.ratelimits.map(({ name, ...limit }) => [name, limit])),
      email: { send_email: config.send_email },
    },
    credential: { "private-token": token },
  };
}

/** @returns {Promise<Plan>} */
export async function floor() {
  const contents = readFileSync(join(ROOT, "bench/workers/floor.mjs"), "utf8");
  return {
    name: "The floor",
    modules: [{ path: "floor.mjs", type: "ESModule", contents }],
    dataset: await rosterDataset(USERS),
  };
}

/**
 * On the same data as `roster`, whose token the recordings look up.
 * @param {Plan} roster
 * @param {import("../workers/bare.mjs").Recordings} recordings
 * @returns {Plan}
 */
export function bare({ dataset, sql }, recordings) {
  const contents = readFileSync(join(ROOT, "bench/workers/bare.mjs"), "utf8");
  const options = { bindings: { RECORDINGS: recordings } };
  return {
    name: "Bare JavaScript",
    modules: [{ path: "bare.mjs", type: "ESModule", contents }],
    dataset,
    sql,
    options,
  };
}

/** @returns {Promise<Plan>} */
export async function peer() {
  await installPeer();
  const { outputFiles } = await build({
    entryPoints: [join(PEER, "worker.mjs")],
    bundle: true,
    format: "esm",
    conditions: ["workerd", "worker", "browser"],
    external: ["node:*"],
    define: { "process.env.NODE_ENV": '"production"' },
    write: false,
  });
  const [secret, token] = [randomBytes(32).toString("hex"), randomBytes(16).toString("hex")];
  const [now, nextWeek] = [0, 7 * 86_400_000].map((ahead) => new Date(Date.now() + ahead).toISOString());
  // Signed, as the peer hands tokens out. Given a bare one it would first sign it itself.
  const signature = createHmac("sha256", secret).update(token).digest("base64");
  return {
    name: "better-auth",
    modules: [{ path: "peer.mjs", type: "ESModule", contents: outputFiles[0].text }],
    dataset: await peerDataset(USERS, await capture(process.execPath, [join(PEER, "schema.mjs")])),
    sql: `INSERT INTO session (id, token, userId, createdAt, updatedAt, expiresAt)
      VALUES ('bench', '${token}', '${peerId(ADMIN_ID)}', '${now}', '${now}', '${nextWeek}')`,
    options: { bindings: { SECRET: secret }, compatibilityFlags: ["nodejs_compat"] },
    credential: { authorization: `Bearer ${token}.${signature}` },
  };
}

async function installPeer() {
  const installed = JSON.parse(readIfPresent(join(PEER, "node_modules/better-auth/package.json")) ?? "{}");
  if (installed.version === PEER_VERSION) return;
  await step("Installing the peer", () => run("npm", ["ci", "--ignore-scripts", "--loglevel=error"], { cwd: PEER }));
}
