// The limits that depend on workerd itself: streamed bodies, and the rate-limit bindings.

import assert from "node:assert/strict";
import { test } from "node:test";
import { sharedServer as server } from "../support/server.mjs";

const KIB = 1024;

/** A form of this many KiB, sent in chunks with no Content-Length. */
function putStreamed(kibibytes) {
  const form = Buffer.from("unknown=".padEnd(kibibytes * KIB, "a"));
  const chunks = Array.from({ length: Math.ceil(kibibytes / 64) }, (_, index) =>
    form.subarray(index * 64 * KIB, (index + 1) * 64 * KIB),
  );
  return fetch(`${server.url}/api/v4/users/1`, {
    method: "PUT",
    headers: { "PRIVATE-TOKEN": server.rootToken, "Content-Type": "application/x-www-form-urlencoded" },
    body: ReadableStream.from(chunks),
    duplex: "half",
  });
}

test("a body without a length is counted as it streams", async () => {
  assert.equal((await putStreamed(1024)).status, 200);
  for (const kibibytes of [1025, 4 * 1024]) {
    const refused = await putStreamed(kibibytes);
    assert.deepEqual(await refused.json(), { message: "413 Request Entity Too Large - the limit is 1 MiB" });
  }
  assert.equal((await putStreamed(1)).status, 200);
});

test("failed credentials are limited for each address, and a valid token is not", async () => {
  const LIMIT = 600;
  const call = (token, address = "198.18.0.1") =>
    fetch(`${server.url}/api/v4/user`, { headers: { "PRIVATE-TOKEN": token, "CF-Connecting-IP": address } });

  // The count starts again on the minute, so up to twice the limit can pass.
  let [passed, refused] = [0, undefined];
  while (!refused && passed <= 2 * LIMIT) {
    const answers = await Promise.all(Array.from({ length: 10 }, () => call("glpat-wrong")));
    passed += answers.filter(({ status }) => status === 401).length;
    refused = answers.find(({ status }) => status !== 401);
  }
  assert.ok(passed >= LIMIT, `${passed} passed`);
  assert.deepEqual([refused?.status, refused?.headers.get("retry-after")], [429, "60"]);
  assert.match((await refused.json()).message.error, /Too many failed credentials/);
  assert.equal((await call(server.rootToken)).status, 200);
  assert.equal((await call("glpat-wrong", "198.18.0.2")).status, 401);
});
