// Runs inside workerd, around a Worker that is being counted rather than timed. It is imported before
// the Worker, so that it sees the wasm instance being made.

/**
 * @import * as Workers from "@cloudflare/workers-types/index.ts"
 * @typedef {{DB: Workers.D1Database}} Env
 * @typedef {(request: Request, env: Env, ctx: Workers.ExecutionContext) => Promise<Response>} Fetch
 * @typedef {object} Use
 * @property {number} roundTrips
 * @property {number} rowsRead
 * @property {number} rowsWritten
 * @property {number} longestMs the most that one round trip's statements took in the database
 * @property {import("./bare.mjs").Statement[]} lastBatch
 * @typedef {Use & {wasmBytes: number}} Reading
 */

/** @returns {Use} */
const nothing = () => ({ roundTrips: 0, rowsRead: 0, rowsWritten: 0, longestMs: 0, lastBatch: [] });
let used = nothing();
/** @type {{buffer: ArrayBuffer} | undefined} */
let wasmMemory;

const { WebAssembly } = /** @type {any} */ (globalThis);
WebAssembly.Instance = new Proxy(WebAssembly.Instance, {
  construct(Instance, args) {
    const instance = new Instance(...args);
    wasmMemory = instance.exports.memory;
    return instance;
  },
});

/**
 * Adds `GET /meter`, which answers with a Reading: what D1 has done since the last one, and the size of wasm memory.
 * @param {{fetch: Fetch} | (new (ctx: Workers.ExecutionContext, env: Env) => {fetch: Fetch})} worker
 * @returns {{fetch: Fetch}}
 */
export function metered(worker) {
  let watching = false;
  return {
    async fetch(request, env, ctx) {
      if (!watching) watch(env.DB);
      watching = true;
      if (!request.url.endsWith("/meter")) {
        return (typeof worker === "function" ? new worker(ctx, env) : worker).fetch(request, env, ctx);
      }
      const reading = Response.json({ ...used, wasmBytes: wasmMemory?.buffer.byteLength ?? 0 });
      used = nothing();
      return reading;
    },
  };
}

/**
 * Wraps the methods that report rows, on the classes of sessions and statements.
 * @param {Workers.D1Database} database
 */
function watch(database) {
  const [session, statement] = [database.withSession(), database.prepare("SELECT 1")].map(Object.getPrototypeOf);
  for (const [prototype, name] of [
    [session, "batch"],
    [statement, "all"],
    [statement, "run"],
  ]) {
    const original = prototype[name];
    /** @param {any[]} args */
    prototype[name] = async function (...args) {
      const answer = await original.apply(this, args);
      used.roundTrips += 1;
      let milliseconds = 0;
      for (const { meta } of [answer].flat()) {
        used.rowsRead += meta.rows_read;
        used.rowsWritten += meta.rows_written;
        milliseconds += meta.duration;
      }
      used.longestMs = Math.max(used.longestMs, milliseconds);
      if (name === "batch")
        used.lastBatch = args[0].map((/** @type {any} */ it) => ({ sql: it.statement, params: it.params }));
      return answer;
    };
  }
}
