// What a Cloudflare account already holds, as wrangler reports it.

import { CommandFailure } from "./commands.mjs";
import { Failure, say } from "./report.mjs";
import { captureWrangler, runWrangler } from "./wrangler.mjs";

/** @import { Config } from "./wrangler.mjs" */

/**
 * @param {string[]} args a command that prints a JSON array
 * @returns {Promise<Record<string, string>[]>}
 */
async function list(args) {
  return JSON.parse(await captureWrangler(args));
}

/**
 * wrangler's deploy would create it too, but only once it is too late to migrate first.
 * @param {Config} config
 */
export async function createDatabaseIfMissing({ d1_databases: [{ database_name: wanted }] }) {
  const databases = await list(["d1", "list", "--json"]).catch((error) => {
    if (!(error instanceof CommandFailure)) throw error;
    throw new Failure(`${error.message.trim()}\n\nIf you have not logged in to Cloudflare: npx wrangler login`);
  });
  if (databases.some(({ name }) => name === wanted)) say(`The database "${wanted}" exists`);
  else await runWrangler(["d1", "create", wanted]);
}

/**
 * wrangler creates a KV namespace for a binding without an id. If the upload then fails, its next
 * try stops at the name being taken, unless it is given the id.
 * @param {Config} config
 * @returns {Promise<Config>}
 */
export async function withNamespaceIds(config) {
  const existing = await list(["kv", "namespace", "list"]);
  const namespaces = config.kv_namespaces.map((namespace) => {
    const wranglersTitle = `${config.name}-${namespace.binding.toLowerCase().replaceAll("_", "-")}`;
    return { id: existing.find(({ title }) => title === wranglersTitle)?.id, ...namespace };
  });
  return { ...config, kv_namespaces: namespaces };
}

export async function deployedSecretNames() {
  try {
    return (await list(["secret", "list", "--format", "json"])).map(({ name }) => name);
  } catch (error) {
    // Any other failure has to stop the run: replacing SECRET_KEY would lose all that it encrypts.
    if (error instanceof CommandFailure && /Worker "[^"]+" not found/.test(error.output)) return [];
    throw error;
  }
}
