// npm run test:server: keeps a test server running, for running suites against it by hand.

import { main, say } from "./lib/report.mjs";
import { TestServer } from "./lib/test-server.mjs";

await main(async () => {
  const server = await TestServer.start();
  for (const [name, value] of Object.entries(server.env)) console.log(`export ${name}=${value}`);
  say(`Running until interrupted. Its log is ${server.logFile}`);
});
