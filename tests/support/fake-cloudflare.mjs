// As much of Cloudflare's REST API as a deploy needs, on loopback, so that the real wrangler can run against it.

import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { basename } from "node:path";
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
  /** Each is `{uuid, name, query, dump}`. Only one that a test supplies can be dumped. */
  databases = [];
  /** Each is `{id, title}`. */
  namespaces = [];
  /** By name, each `{bindings, modules, crons, isOnWorkersDev}`. */
  workers = {};
  /** All that was sent to a database. */
  sentSql = [];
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

  get worker() {
    return this.workers.roster;
  }

  /** With `files`, the migrations that it has had. */
  addDatabase(name, files = []) {
    const sqlite = new DatabaseSync(":memory:");
    const query = (sql) => (/^\s*SELECT/i.test(sql) ? sqlite.prepare(sql).all() : (sqlite.exec(sql) ?? []));
    if (files.length > 0) query("CREATE TABLE d1_migrations (id INTEGER PRIMARY KEY, name TEXT, applied_at TEXT)");
    for (const file of files) {
      query(`${readFileSync(file, "utf8")}; INSERT INTO d1_migrations (name) VALUES ('${basename(file)}')`);
    }
    this.databases.push({ uuid: randomUUID(), name, query });
    return this.databases.at(-1);
  }

  get secrets() {
    const bindings = this.worker?.bindings.filter(({ type }) => type === "secret_text") ?? [];
    return Object.fromEntries(bindings.map(({ name, text }) => [name, text]));
  }

  #routes = {
    "GET /accounts": () => [{ id: ACCOUNT_ID, name: "Example" }],
    "GET /d1/database": ({ page }) => page(this.databases),
    "POST /d1/database": async ({ body }) => this.addDatabase((await body.json()).name),
    "GET /d1/database/:id": ({ id }) => this.#database(id),
    "POST /d1/database/:id/query": async ({ id, body }) => {
      this.sentSql.push((await body.json()).sql);
      return [{ success: true, results: await this.#database(id).query(this.sentSql.at(-1)), meta: { duration: 0 } }];
    },
    "POST /d1/database/:id/export": ({ id }) => {
      const result = { signed_url: `data:text/plain;base64,${this.#database(id).dump.toString("base64")}` };
      return { success: true, status: "complete", messages: [], result };
    },

    "GET /storage/kv/namespaces": ({ page }) => page(this.namespaces),
    "POST /storage/kv/namespaces": async ({ body }) => {
      const { title } = await body.json();
      if (this.namespaces.some((namespace) => namespace.title === title)) {
        throw new ApiError(400, 10014, "a namespace with this account ID and title already exists");
      }
      this.namespaces.push({ id: randomUUID(), title });
      return this.namespaces.at(-1);
    },

    "GET /workers/scripts": () => Object.keys(this.workers).map((id) => ({ id })),
    "PUT /workers/scripts/:id": async ({ id, body }) => this.#upload(id, await body.formData()),
    "POST /workers/scripts/:id/versions": async ({ id, body }) => this.#upload(id, await body.formData()),
    "GET /workers/scripts/:id/deployments": ({ id }) => this.#deployed(id) && { deployments: [] },
    "POST /workers/scripts/:id/deployments": () => ({ id: randomUUID() }),
    "PATCH /workers/scripts/:id/script-settings": () => ({}),
    "GET /workers/scripts/:id/settings": ({ id }) => ({
      bindings: this.#deployed(id).bindings.map(({ database_id, ...binding }) => ({
        id: database_id,
        ...binding,
        ...(binding.type === "secret_text" && { text: undefined }),
      })),
    }),
    "GET /workers/scripts/:id/secrets": ({ id }) =>
      this.#deployed(id)
        .bindings.filter(({ type }) => type === "secret_text")
        .map(({ name, type }) => ({ name, type })),
    "PUT /workers/scripts/:id/schedules": async ({ id, body }) => {
      this.#deployed(id).crons = (await body.json()).map(({ cron }) => cron);
      return {};
    },
    "GET /workers/services/:id": ({ id }) =>
      this.#deployed(id) && { default_environment: { script: { last_deployed_from: "wrangler" } } },
    "GET /workers/subdomain": () => ({ subdomain: "example" }),
    "GET /workers/workers/:id": ({ id }) => ({ subdomain: { enabled: this.#deployed(id).isOnWorkersDev ?? false } }),
    "POST /workers/scripts/:id/subdomain": async ({ id, body }) => {
      const { enabled } = await body.json();
      this.#deployed(id).isOnWorkersDev = enabled;
      return { enabled, previews_enabled: false };
    },
  };

  #database(idOrName) {
    const database = this.databases.find(({ uuid, name }) => [uuid, name].includes(idOrName));
    if (!database) throw new ApiError(404, 7404, "The database could not be found");
    return database;
  }

  #deployed(name) {
    if (!this.workers[name]) throw new ApiError(404, 10007, "This Worker does not exist on your account.");
    return this.workers[name];
  }

  #upload(worker, form) {
    const { bindings, keep_bindings: keptTypes = [] } = JSON.parse(form.get("metadata"));
    const before = this.workers[worker]?.bindings ?? [];
    const given = bindings.map((binding) =>
      binding.type === "inherit" ? before.find(({ name }) => name === binding.name) : binding,
    );
    const kept = before.filter(({ type, name }) => keptTypes.includes(type) && !given.some((it) => it.name === name));
    this.workers[worker] = { ...this.workers[worker], bindings: [...given, ...kept], modules: [...form.keys()] };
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

    const [number, size] = [searchParams.get("page") ?? 1, searchParams.get("per_page") ?? 20].map(Number);
    const page = (all) => all.slice((number - 1) * size, number * size);
    for (const [route, handle] of Object.entries(this.#routes)) {
      const match = new RegExp(`^${route.replace(":id", "([^/]+)")}$`).exec(line);
      if (match) return handle({ id: match[1], page, body });
    }
    throw new ApiError(404, 7003, `No route for ${line}`);
  }
}
