// The test server's controls over HTTP, for suites in other processes and languages.

import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";

/**
 * @typedef {object} Controls
 * @property {() => Promise<void>} reset
 * @property {() => Promise<void>} save
 * @property {() => Promise<void>} restore
 * @property {(sql: string, params?: unknown[]) => Promise<object[]>} sql
 * @property {() => Promise<void>} cron
 * @property {() => Promise<void>} settle
 * @property {() => Promise<object[]>} mail
 */

/**
 * @param {Controls} controls
 * @returns {Promise<{url: string, close: () => void}>}
 */
export async function serveControls(controls) {
  /** @type {Record<string, (request: import("node:http").IncomingMessage) => Promise<unknown>>} */
  const routes = {
    "POST /reset": () => controls.reset(),
    "POST /save": () => controls.save(),
    "POST /restore": () => controls.restore(),
    "POST /cron": () => controls.cron(),
    "POST /settle": () => controls.settle(),
    "GET /mail": () => controls.mail(),
    "POST /sql": async (request) => {
      const { sql, params } = /** @type {{sql: string, params?: unknown[]}} */ (await json(request));
      return controls.sql(sql, params);
    },
  };

  const server = createServer(async (request, response) => {
    /** @type {(status: number, body: unknown) => void} */
    const answer = (status, body) =>
      response.writeHead(status, { "Content-Type": "application/json" }).end(JSON.stringify(body));
    const route = routes[`${request.method} ${request.url}`];
    if (!route) return answer(404, { error: `The routes are ${Object.keys(routes).join(", ")}` });
    try {
      answer(200, (await route(request)) ?? {});
    } catch (error) {
      answer(500, { error: String(error) });
    }
  });
  // Closing an idle connection could race with a suite reusing it.
  server.keepAliveTimeout = 0;
  await once(server.listen(0, "127.0.0.1"), "listening");

  const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
  return { url: `http://127.0.0.1:${port}`, close: () => server.close().closeAllConnections() };
}
