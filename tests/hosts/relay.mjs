// Runs in a test host's network namespace: relay.mjs PORT SOCKET passes a loopback port on to a Unix socket outside.

import { connect, createServer } from "node:net";
import { pipeline } from "node:stream";

const [port, path] = process.argv.slice(2);
createServer((client) => pipeline(client, connect(path), client, () => {})).listen(port, "127.0.0.1", () =>
  console.log("ready"),
);
