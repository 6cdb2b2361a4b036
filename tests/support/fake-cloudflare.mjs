// As much of Cloudflare's REST API as a deploy needs, on loopback, so that the real wrangler can run against it.

import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { DatabaseSync } from "node:sqlite";
import { buffer } from "node:stream/consumers";

const ACCOUNT_ID = "0123456789abcdef0123456789abcdef";
const API_TOKEN = "token-of-the-fake-account";

class ApiError extends Error {
  constructor(status, code, message) {
    super(message);
    Object.assign(this, { status, code });
  }
}

export class FakeCloudflare {
  /** Each is `{uuid, name, sqlite}`. */
  databases = [];
  /** Each is `{id, title}`. */
  namespaces = [];
  /** The deployed Worker: `{bindings, modules, crons}`. */
  worker;
  /** Requests that match, as "METHOD /path", are refused. */
  failing;

  #server = createServer((request, response) => this.#answer(request, response));

  static async start(test) {
    const cloudflare = new FakeCloudflare();
    await once(cloudflare.#server.listen(0, "127.0.0.1"), "listening");
    test.after(() => cloudflare.#server.close().closeAllConnections());
    return cloudflare;
  }

  /** The variables that send wrangler here instead of to a real account. */
  get env() {
    return {
      CLOUDFLARE_API_BASE_URL: `http://127.0.0.1:${this.#server.address().port}`,
      CLOUDFLARE_ACCOUNT_ID: ACCOUNT_ID,
      CLOUDFLARE_API_TOKEN: API_TOKEN,
    };
  }

  get secrets() {
    const bindings = this.worker?.bindings.filter(({ type }) => type === "secret_text") ?? [];
    return Object.fromEntries(bindings.map(({ name, text }) => [name, text]));
  }

  #routes = {
    "GET /d1/database": ({ page }) => (page === 1 ? this.databases : []),
    "POST /d1/database": async ({ body }) => {
      const { name } = await body.json();
      this.databases.push({ uuid: randomUUID(), name, sqlite: new DatabaseSync(":memory:") });
      return this.databases.at(-1);
    },
    "GET /d1/database/:id": ({ id }) => this.#database(id),
    "POST /d1/database/:id/query": async ({ id, body }) => query(this.#database(id).sqlite, (await body.json()).sql),

    "GET /storage/kv/namespaces": ({ page }) => (page === 1 ? this.namespaces : []),
    "POST /storage/kv/namespaces": async ({ body }) => {
      const { title } = await body.json();
      if (this.namespaces.some((namespace) => namespace.title === title)) {
        throw new ApiError(400, 10014, "a namespace with this account ID and title already exists");
      }
      this.namespaces.push({ id: randomUUID(), title });
      return this.namespaces.at(-1);
    },

    "PUT /workers/scripts/:id": async ({ body }) => this.#upload(await body.formData()),
    "POST /workers/scripts/:id/versions": async ({ body }) => this.#upload(await body.formData()),
    "GET /workers/scripts/:id/deployments": () => this.#deployed() && { deployments: [] },
    "POST /workers/scripts/:id/deployments": () => ({ id: randomUUID() }),
    "PATCH /workers/scripts/:id/script-settings": () => ({}),
    "GET /workers/scripts/:id/settings": () => ({
      bindings: this.#deployed().bindings.map((binding) => ({ id: binding.database_id, ...binding })),
    }),
    "GET /workers/scripts/:id/secrets": () =>
      this.#deployed() && Object.keys(this.secrets).map((name) => ({ name, type: "secret_text" })),
    "PUT /workers/scripts/:id/schedules": async ({ body }) => {
      this.#deployed().crons = (await body.json()).map(({ cron }) => cron);
      return {};
    },
    "GET /workers/services/:id": () =>
      this.#deployed() && { default_environment: { script: { last_deployed_from: "wrangler" } } },
    "GET /workers/subdomain": () => ({ subdomain: "example" }),
    "GET /workers/workers/:id": () => this.#deployed() && { subdomain: { enabled: true } },
    "POST /workers/scripts/:id/subdomain": () => ({ enabled: true, previews_enabled: false }),
  };

  #database(idOrName) {
    const database = this.databases.find(({ uuid, name }) => [uuid, name].includes(idOrName));
    if (!database) throw new ApiError(404, 7404, "The database could not be found");
    return database;
  }

  #deployed() {
    if (!this.worker) throw new ApiError(404, 10007, "This Worker does not exist on your account.");
    return this.worker;
  }

  #upload(form) {
    const { bindings, keep_bindings: keptTypes = [] } = JSON.parse(form.get("metadata"));
    const before = this.worker?.bindings ?? [];
    const given = bindings.map((binding) =>
      binding.type === "inherit" ? before.find(({ name }) => name === binding.name) : binding,
    );
    const kept = before.filter(({ type, name }) => keptTypes.includes(type) && !given.some((it) => it.name === name));
    this.worker = { ...this.worker, bindings: [...given, ...kept], modules: [...form.keys()] };
    return { id: randomUUID(), resources: { script: {} } };
  }

  async #answer(request, response) {
    let status = 200;
    let envelope;
    try {
      envelope = { success: true, errors: [], result: await this.#route(request) };
    } catch (error) {
      status = error.status ?? 400;
      envelope = { success: false, errors: [{ code: error.code, message: error.message }], result: null };
    }
    response.writeHead(status, { "Content-Type": "application/json" }).end(JSON.stringify(envelope));
  }

  async #route(request) {
    const body = new Response(await buffer(request), { headers: request.headers });
    const { pathname, searchParams } = new URL(request.url, "http://localhost");
    const line = `${request.method} ${pathname.replace(`/accounts/${ACCOUNT_ID}`, "")}`;
    if (request.headers.authorization !== `Bearer ${API_TOKEN}`)
      throw new ApiError(400, 6003, "Invalid request headers");
    if (this.failing?.test(line)) throw new ApiError(400, 10013, "A staged failure");

    for (const [route, handle] of Object.entries(this.#routes)) {
      const match = new RegExp(`^${route.replace(":id", "([^/]+)")}$`).exec(line);
      if (match) return handle({ id: match[1], page: Number(searchParams.get("page") ?? 1), body });
    }
    throw new ApiError(404, 7003, `No route for ${line}`);
  }
}

function query(sqlite, sql) {
  const results = /^\s*SELECT/i.test(sql) ? sqlite.prepare(sql).all() : (sqlite.exec(sql) ?? []);
  return [{ success: true, results, meta: { duration: 0 } }];
}
