// Runs inside workerd, around the built Worker, in tests only. It adds what a test cannot get from
// outside: a way to D1, a record of mail, and knowing when after-response work has finished.

/**
 * @import * as Workers from "@cloudflare/workers-types/index.ts"
 * @typedef {{DB: Workers.D1Database, STATUS_CACHE: Workers.KVNamespace, EMAIL: Workers.SendEmail} & Record<string, any>} Env
 * @typedef {new (ctx: Workers.ExecutionContext, env: Env) => {
 *   fetch(request: Request): Promise<Response>,
 *   scheduled(event: unknown): Promise<void>,
 * }} Entrypoint
 * @typedef {{to: unknown, from: unknown, subject: string, text: string | null, html: string | null}} Mail
 * @typedef {{sql: string, params?: unknown[]}} Statement
 */

const SETTLE_TIMEOUT_MS = 2000;

let unfinishedTasks = 0;
/** @type {Mail[]} */
let sentMail = [];
/** Rate-limit counters cannot be cleared, so each reset moves to new keys. */
let limitPrefix = "";

/**
 * @param {Entrypoint} Worker the built Worker's default export
 * @param {{commandPath: string, rateLimits: string[]}} options
 */
export function instrument(Worker, { commandPath, rateLimits }) {
  /**
   * @param {Env} env
   * @param {Workers.ExecutionContext} ctx
   */
  function observedWorker(env, ctx) {
    countTasks(ctx);
    const limits = Object.fromEntries(rateLimits.map((name) => [name, withPrefixedKeys(env[name])]));
    return new Worker(ctx, { ...env, ...limits, EMAIL: recording(env.EMAIL) });
  }

  return {
    /** @type {(request: Request, env: Env, ctx: Workers.ExecutionContext) => Promise<Response>} */
    fetch(request, env, ctx) {
      const isCommand = new URL(request.url).pathname === commandPath;
      return isCommand ? obey(request, env) : observedWorker(env, ctx).fetch(request);
    },
    /** @type {(event: unknown, env: Env, ctx: Workers.ExecutionContext) => Promise<void>} */
    scheduled(event, env, ctx) {
      return observedWorker(env, ctx).scheduled(event);
    },
  };
}

/** @type {Record<string, (env: Env, argument: any) => Promise<unknown>>} */
const COMMANDS = {
  settle,
  async mail() {
    await settle();
    return sentMail;
  },
  /** @type {(env: Env, statements: Statement[]) => Promise<unknown[][]>} */
  async batch({ DB }, statements) {
    const answers = await DB.batch(statements.map(({ sql, params = [] }) => DB.prepare(sql).bind(...params)));
    return answers.map(({ results }) => results);
  },
  async forgetAllButDatabase({ STATUS_CACHE }) {
    await settle();
    sentMail = [];
    limitPrefix = crypto.randomUUID();
    for (let complete = false; !complete;) {
      const page = await STATUS_CACHE.list();
      await Promise.all(page.keys.map(({ name }) => STATUS_CACHE.delete(name)));
      complete = page.list_complete;
    }
  },
};

/**
 * @param {Request} request
 * @param {Env} env
 */
async function obey(request, env) {
  const { command, argument } = /** @type {{command: string, argument: unknown}} */ (await request.json());
  try {
    return Response.json({ result: await COMMANDS[command](env, argument) });
  } catch (error) {
    return Response.json({ error: String(error) });
  }
}

/** Polls, because workerd does not let one request await another's promise. */
async function settle() {
  const deadline = Date.now() + SETTLE_TIMEOUT_MS;
  while (unfinishedTasks > 0 && Date.now() < deadline) {
    await new Promise((resolve) => setTimeout(resolve, 2));
  }
}

/** @param {Workers.ExecutionContext} ctx */
function countTasks(ctx) {
  const waitUntil = ctx.waitUntil.bind(ctx);
  ctx.waitUntil = (task) => {
    unfinishedTasks += 1;
    waitUntil(Promise.resolve(task).finally(() => (unfinishedTasks -= 1)));
  };
}

/**
 * Mail still goes through the real binding, so that a message which it refuses is not recorded.
 * @param {Workers.SendEmail} binding
 * @returns {Workers.SendEmail}
 */
function recording(binding) {
  return {
    /** @param {any} message */
    async send(message) {
      const result = await binding.send(message);
      const { to, from, subject, text = null, html = null } = message;
      sentMail.push({ to, from, subject, text, html });
      return result;
    },
  };
}

/** @param {Workers.RateLimit} binding */
function withPrefixedKeys(binding) {
  return {
    // workers-rs recognises a binding by its constructor's name.
    constructor: binding.constructor,
    /** @param {{key: string}} options */
    limit: ({ key }) => binding.limit({ key: limitPrefix + key }),
  };
}
