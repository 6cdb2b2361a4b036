// A loopback proxy in front of a Roster, to stand for what can go wrong in production.

import { once } from "node:events";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";

/**
 * `target` gives the Roster. `change` gets "METHOD /path" and the answer, as `{status, headers, text}`, and may edit it.
 * Returns the proxy's URL.
 */
export async function startProxy(t, target, change = () => {}) {
  const proxy = createServer(async (request, response) => {
    const body = await buffer(request);
    const headers = { "content-type": "application/json", "private-token": request.headers["private-token"] ?? "" };
    const options = { method: request.method, headers, body: body.length > 0 ? body : undefined };
    const real = await fetch((await target()).url + request.url, options);
    const kept = ["content-type", "x-request-id"].map((name) => [name, real.headers.get(name) ?? ""]);
    const answer = { status: real.status, headers: Object.fromEntries(kept), text: await real.text() };
    change(`${request.method} ${request.url}`, answer);
    response.writeHead(answer.status, answer.headers).end(answer.text);
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  t.after(() => proxy.close().closeAllConnections());
  return `http://127.0.0.1:${proxy.address().port}`;
}
