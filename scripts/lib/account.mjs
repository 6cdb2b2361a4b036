// Reading a Cloudflare account with wrangler's login. wrangler has no command that shows a Worker's bindings.

import { existsSync, readFileSync } from "node:fs";
import http from "node:http";
import { parseEnv } from "node:util";
import { CommandFailure } from "./commands.mjs";
import { Failure } from "./report.mjs";
import { captureWrangler } from "./wrangler.mjs";

/** @typedef {{type: string, name: string, id?: string, database_id?: string, namespace_id?: string, text?: string, json?: unknown}} Binding */

const NO_SUCH_WORKER = 10007;
const PAGE_SIZE = 50;

class Refusal extends Failure {
  /**
   * @param {string} path
   * @param {{code: number, message: string}[]} errors
   */
  constructor(path, errors) {
    super(`Cloudflare refused ${path}: ${errors.map(({ message, code }) => `${message} (${code})`).join(", ")}`);
    this.codes = errors.map(({ code }) => code);
  }
}

export class Account {
  /**
   * @param {string} id
   * @param {Record<string, string>} headers
   */
  constructor(id, headers) {
    this.id = id;
    this.headers = headers;
  }

  /** @param {import("./site.mjs").Site} site */
  static async open({ config, env }) {
    loadCloudflareVariables(env);
    const headers = await credentials();
    const id = config.account_id ?? process.env.CLOUDFLARE_ACCOUNT_ID;
    if (id) return new Account(id, headers);
    const accounts = /** @type {{id: string, name: string}[]} */ (await call(headers, "/accounts"));
    if (accounts.length === 1) return new Account(accounts[0].id, headers);
    const choices = accounts.map((account) => `\n  ${account.id}  ${account.name}`).join("");
    throw new Failure(`Name your Cloudflare account in CLOUDFLARE_ACCOUNT_ID.${choices}`);
  }

  /**
   * Empty if there is no such Worker. Any other failure has to stop the run: replacing SECRET_KEY would lose all that it encrypts.
   * @param {string} worker
   * @returns {Promise<Binding[]>}
   */
  async bindingsOf(worker) {
    try {
      return (await this.#call(`/workers/scripts/${encodeURIComponent(worker)}/settings`)).bindings ?? [];
    } catch (error) {
      if (error instanceof Refusal && error.codes.includes(NO_SUCH_WORKER)) return [];
      throw error;
    }
  }

  /** @returns {Promise<string[]>} */
  async workers() {
    return (await this.#call("/workers/scripts")).map((/** @type {{id: string}} */ script) => script.id);
  }

  /** @returns {Promise<{uuid: string, name: string}[]>} */
  databases() {
    return this.#all("/d1/database");
  }

  /** @returns {Promise<{id: string, title: string}[]>} */
  namespaces() {
    return this.#all("/storage/kv/namespaces");
  }

  /**
   * @param {string} databaseId
   * @param {string} sql one statement
   * @returns {Promise<Record<string, any>[]>}
   */
  async query(databaseId, sql) {
    return (await this.#call(`/d1/database/${databaseId}/query`, { sql }))[0].results;
  }

  /** @param {string} path */
  async #all(path) {
    const all = [];
    for (let page = 1; all.length === (page - 1) * PAGE_SIZE; page++) {
      all.push(...(await this.#call(`${path}?per_page=${PAGE_SIZE}&page=${page}`)));
    }
    return all;
  }

  /**
   * @param {string} path
   * @param {unknown} [body]
   */
  #call(path, body) {
    return call(this.headers, `/accounts/${this.id}${path}`, body);
  }
}

/**
 * @param {Record<string, string>} headers
 * @param {string} path
 * @param {unknown} [body]
 * @returns {Promise<any>}
 */
async function call(headers, path, body) {
  const url = (process.env.CLOUDFLARE_API_BASE_URL ?? "https://api.cloudflare.com/client/v4") + path;
  /** @type {any} */
  let answer;
  try {
    const response = await fetch(url, {
      method: body ? "POST" : "GET",
      headers: { ...headers, "Content-Type": "application/json" },
      body: JSON.stringify(body),
      signal: AbortSignal.timeout(60_000),
    });
    answer = await response.json();
  } catch (error) {
    throw new Failure(`Cloudflare did not answer ${path}: ${/** @type {Error} */ (error).cause ?? error}`);
  }
  if (!answer.success) throw new Refusal(path, answer.errors ?? []);
  return answer.result;
}

/**
 * Finds the account as wrangler does: also through `.env` files and a proxy.
 * @param {string} [env]
 */
function loadCloudflareVariables(env) {
  const files = [...(env ? [`.env.${env}.local`, `.env.${env}`] : []), ".env.local", ".env"].filter(existsSync);
  for (const [name, value] of files.flatMap((file) => Object.entries(parseEnv(readFileSync(file, "utf8"))))) {
    if (name.startsWith("CLOUDFLARE_")) process.env[name] ??= value;
  }
  if (!process.env.CLOUDFLARE_API_BASE_URL) /** @type {any} */ (http).setGlobalProxyFromEnv?.();
}

/** @returns {Promise<Record<string, string>>} */
async function credentials() {
  if (process.env.CLOUDFLARE_API_TOKEN) return { Authorization: `Bearer ${process.env.CLOUDFLARE_API_TOKEN}` };
  const printed = await captureWrangler(["auth", "token", "--json"], { WRANGLER_WRITE_LOGS: "false" }).catch(
    (error) => {
      if (!(error instanceof CommandFailure)) throw error;
      throw new Failure("You are not logged in to Cloudflare. Set CLOUDFLARE_API_TOKEN, or run: npx wrangler login");
    },
  );
  const { token, key, email } = JSON.parse(printed);
  return token ? { Authorization: `Bearer ${token}` } : { "X-Auth-Key": key, "X-Auth-Email": email };
}
