// Which database, KV namespace and rate limits are one Worker's own.
//
// What wrangler.toml names itself comes first, then what the Worker is bound to, then what its name gives.

import { createHash } from "node:crypto";
import { Failure } from "./report.mjs";

/**
 * @import { Account, Binding } from "./account.mjs"
 * @import { Config } from "./wrangler.mjs"
 */

/** The values that wrangler.toml comes with. They are no one's choice, and so stand for "this Worker's own". */
const STOCK_DATABASE = "roster";
const STOCK_LIMITS = ["7671", "7672", "7673"];

/** @param {Binding[]} bindings */
export function boundDatabaseId(bindings) {
  const binding = bindings.find(({ type, name }) => type === "d1" && name === "DB");
  return binding?.database_id ?? binding?.id;
}

/**
 * @param {Account} account
 * @param {Config} config
 * @param {Binding[]} live
 * @returns {Promise<{name: string, uuid?: string}>} without a `uuid` if it is still to be made
 */
export async function chooseDatabase(account, { name: worker, d1_databases: [asked] }, live) {
  const [databases, bound] = [await account.databases(), boundDatabaseId(live)];
  const askedName = asked.database_name === STOCK_DATABASE ? undefined : asked.database_name;
  const id = asked.database_id ?? (askedName ? undefined : bound);
  const name = askedName ?? worker;
  const found = databases.find((database) => (id ? database.uuid === id : database.name === name));

  if (!found && (id ?? bound)) {
    throw new Failure(
      `The database ${id ?? `"${name}"`} does not exist, and a new one would leave "${worker}" empty. ` +
        "Correct database_name in wrangler.toml, or create and fill that database first.",
    );
  }
  if (found && found.uuid !== bound) await requireUnused(account, found);
  return found ?? { name };
}

/**
 * @param {Account} account
 * @param {{name: string, uuid: string}} database
 */
async function requireUnused(account, { name, uuid }) {
  for (const worker of await account.workers()) {
    if ((await account.bindingsOf(worker)).some((binding) => (binding.database_id ?? binding.id) === uuid)) {
      throw new Failure(
        `The database "${name}" belongs to the Worker "${worker}". To upgrade that Worker, put its name in ` +
          "wrangler.toml. For a second instance, give database_name a new value and remove any database_id.",
      );
    }
  }
}

/**
 * wrangler creates a KV namespace for a binding without an id. If the upload then fails, its next
 * try stops at the name being taken, unless it is given the id.
 * @param {Account} account
 * @param {Config} config
 * @param {Binding[]} live
 */
export async function ownNamespaces(account, config, live) {
  const existing = await account.namespaces();
  return config.kv_namespaces.map((namespace) => {
    const wranglersTitle = `${config.name}-${namespace.binding.toLowerCase().replaceAll("_", "-")}`;
    const bound = live.find(({ name }) => name === namespace.binding)?.namespace_id;
    return { id: bound ?? existing.find(({ title }) => title === wranglersTitle)?.id, ...namespace };
  });
}

/**
 * Limits with one id share their counts across the account.
 * @param {Config} config
 * @param {Binding[]} live
 */
export function ownRateLimits(config, live) {
  return config.ratelimits.map((limit) => {
    const asked = STOCK_LIMITS.includes(limit.namespace_id ?? "") ? undefined : limit.namespace_id;
    const bound = live.find(({ name }) => name === limit.name)?.namespace_id;
    const derived = (createHash("sha256").update(`${config.name} ${limit.name}`).digest().readUInt32BE() >>> 1) + 1;
    return { ...limit, namespace_id: String(asked ?? bound ?? derived) };
  });
}
