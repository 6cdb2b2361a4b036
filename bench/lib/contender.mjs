// One Worker in a workerd of its own, on a copy of a dataset, with a client for it.

import { constants, copyFileSync, globSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { Agent, request as httpRequest } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";
import { Failure } from "../../scripts/lib/report.mjs";
import { readWranglerConfig } from "../../scripts/lib/wrangler.mjs";

/**
 * @typedef {{path: string, type: "ESModule" | "CompiledWasm", contents: string | Buffer}} Module
 * @typedef {object} Plan
 * @property {string} name
 * @property {Module[]} modules the first is the entry
 * @property {string} dataset an SQLite file
 * @property {string} [sql] run on the copy
 * @property {{left: string, step: Call}} [backlog] a query for work that is left, and a call that does some of it
 * @property {object} [options] miniflare's, beyond the database
 * @property {Record<string, string>} [credential] headers
 *
 * @typedef {object} Call
 * @property {string} path
 * @property {object | string} [body] makes it a POST, of JSON or of CSV
 * @property {string} [from] the address of a caller who has no credential
 * @property {Record<string, string>} [credential] in place of the contender's own
 * @property {(answer: any) => boolean} isRight is given the JSON, or else the text
 */

const STATE = mkdtempSync(join(tmpdir(), "roster-bench-"));
process.on("exit", () => rmSync(STATE, { recursive: true, force: true }));

export class Contender {
  #plan;
  #folder = mkdtempSync(join(STATE, "state-"));
  #agent = new Agent({ keepAlive: true });
  /** @type {Miniflare | undefined} */
  #miniflare;
  #port = "";

  /** @param {Plan} plan */
  constructor(plan) {
    this.#plan = plan;
  }

  /**
   * Starts the Workers, hands them to `work`, and clears them away.
   * @template T
   * @param {Plan[]} plans
   * @param {(...contenders: Contender[]) => Promise<T>} work
   */
  static async running(plans, work) {
    const contenders = plans.map((plan) => new Contender(plan));
    try {
      for (const contender of contenders) await contender.#install();
      return await work(...contenders);
    } finally {
      for (const contender of contenders) {
        await contender.stop();
        rmSync(contender.#folder, { recursive: true });
      }
    }
  }

  async start() {
    const { modules, options } = this.#plan;
    this.#miniflare = new Miniflare(
      convertV4MiniflareOptions({
        modulesRoot: "/",
        modules: modules.map((module) => ({ ...module, path: `/${module.path}` })),
        compatibilityDate: readWranglerConfig().compatibility_date,
        d1Databases: ["DB"],
        resourcePersistencePath: this.#folder,
        host: "127.0.0.1",
        cf: false,
        handleStructuredLogs({ message }) {
          if (!message.startsWith('{"level":"info"')) console.error(message);
        },
        ...options,
      }),
    );
    this.#port = (await this.#miniflare.ready).port;
  }

  async stop() {
    this.#agent.destroy();
    await this.#miniflare?.dispose();
    this.#miniflare = undefined;
  }

  /**
   * Fails unless the answer is a success and the right one.
   * @param {Call} call
   */
  async send(call) {
    const { status, headers, text } = await this.#exchange(call);
    const answer = headers["content-type"]?.includes("json") ? JSON.parse(text) : text;
    if ((status >= 300 && status !== 304) || !call.isRight(answer)) {
      throw new Failure(`${this.#plan.name} answered ${call.path} wrongly: ${status} ${text.slice(0, 500)}`);
    }
    return { answer, headers };
  }

  /**
   * Only for a plan that went through `withMeter`.
   * @returns {Promise<import("../workers/meter.mjs").Reading>}
   */
  async readMeter() {
    return (await this.send({ path: "/meter", isRight: (reading) => "rowsRead" in reading })).answer;
  }

  /**
   * What one call costs in D1.
   * @param {Call} call
   */
  async count(call) {
    await this.readMeter();
    await this.send(call);
    return this.readMeter();
  }

  /** Miniflare names a database's file by a hash, so it is left to make the file, which is then replaced. */
  async #install() {
    await this.start();
    await (await this.#miniflare?.getD1Database("DB"))?.exec("SELECT 1");
    await this.stop();
    const [file] = globSync(join(this.#folder, "d1/*/*.sqlite")).filter((path) => !path.endsWith("metadata.sqlite"));
    globSync(`${file}*`).forEach((path) => rmSync(path));
    copyFileSync(this.#plan.dataset, file, constants.COPYFILE_FICLONE);
    const database = new DatabaseSync(file);
    database.exec(`PRAGMA journal_mode = WAL; ${this.#plan.sql ?? ""}`);
    database.close();
    await this.start();
    await this.#workOffBacklog();
  }

  async #workOffBacklog() {
    const { backlog } = this.#plan;
    const database = await this.#miniflare?.getD1Database("DB");
    while (backlog && (await database?.prepare(backlog.left).first())) await this.send(backlog.step);
  }

  /**
   * Plain `http`, which costs the client a fraction of what `fetch` does.
   * @param {Call} call
   * @returns {Promise<{status: number, headers: import("node:http").IncomingHttpHeaders, text: string}>}
   */
  #exchange({ path, body, from, credential = this.#plan.credential }) {
    const headers = {
      ...(from ? { "cf-connecting-ip": from } : credential),
      ...(body && { "content-type": typeof body === "string" ? "text/csv" : "application/json" }),
    };
    const target = { host: "127.0.0.1", port: this.#port, agent: this.#agent, timeout: 60_000 };
    return new Promise((resolve, reject) => {
      const request = httpRequest({ ...target, method: body ? "POST" : "GET", path, headers }, (response) => {
        /** @type {Buffer[]} */
        const chunks = [];
        response.on("data", (chunk) => chunks.push(chunk)).on("error", reject);
        response.on("end", () =>
          resolve({ status: response.statusCode ?? 500, headers: response.headers, text: `${Buffer.concat(chunks)}` }),
        );
      });
      request.on("timeout", () => request.destroy(new Failure(`${this.#plan.name} did not answer ${path}.`)));
      request.on("error", reject).end(typeof body === "string" ? body : body && JSON.stringify(body));
    });
  }
}

/**
 * The same Worker inside workers/meter.mjs.
 * @param {Plan} plan
 * @returns {Plan}
 */
export function withMeter(plan) {
  const entry = `import { metered } from "./meter.mjs";
    import worker from "./${plan.modules[0].path}";
    export default metered(worker);`;
  const meter = readFileSync(join(import.meta.dirname, "../workers/meter.mjs"), "utf8");
  /** @type {Module[]} */
  const added = [
    { path: "entry.mjs", type: "ESModule", contents: entry },
    { path: "meter.mjs", type: "ESModule", contents: meter },
  ];
  return { ...plan, modules: [...added, ...plan.modules] };
}
