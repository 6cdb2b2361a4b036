// A receiver of system hooks on a free loopback port.

import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";

/**
 * It is closed when the test ends. `requests` gets the headers and body of each request that arrives whole.
 * Replace `handle` to answer otherwise than with 200.
 */
export async function startReceiver(test) {
  const receiver = { url: "", requests: [], handle: (response) => response.end() };
  const server = createServer(async (request, response) => {
    // A sender that is killed may break off.
    const body = await text(request).catch(() => undefined);
    if (body === undefined) return;
    const received = { headers: request.headers, body };
    receiver.requests.push(received);
    receiver.handle(response, received);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  test.after(() => server.close().closeAllConnections());
  receiver.url = `http://127.0.0.1:${server.address().port}`;
  return receiver;
}
