// npm start [-- wrangler's arguments]: builds, migrates and serves.

import { parseArgs } from "node:util";
import { buildBundle } from "./lib/bundle.mjs";
import { completeDevVars, localSettings } from "./lib/dev-vars.mjs";
import { ROOT } from "./lib/paths.mjs";
import { main, step } from "./lib/report.mjs";
import { migrateLocally, startWranglerDev } from "./lib/wrangler.mjs";

const args = process.argv.slice(2);
const { values: options } = parseArgs({
  args,
  strict: false,
  options: {
    "persist-to": { type: "string" },
    config: { type: "string", short: "c" },
    env: { type: "string", short: "e" },
    "local-protocol": { type: "string", default: "http" },
  },
});

/** The arguments that decide which database is served, and so which one to migrate. */
function stateArguments() {
  return ["persist-to", "config", "env"].filter((name) => options[name]).map((name) => `--${name}=${options[name]}`);
}

/**
 * @param {{ip: string, port: number}} address
 * @param {string} token
 */
function welcome({ ip, port }, token) {
  const protocol = options["local-protocol"];
  const url = `${protocol}://${["0.0.0.0", "[::]", "*"].includes(ip) ? "localhost" : ip}:${port}`;
  // wrangler's certificate is self-signed.
  const curl = protocol === "https" ? "curl --insecure" : "curl";
  return `
Roster is running at ${url}
Try it as root, whose token is kept in .dev.vars:

  ${curl} -H "PRIVATE-TOKEN: ${token}" ${url}/api/v4/user
`;
}

await main(async () => {
  await buildBundle();
  const settings = completeDevVars(ROOT, localSettings());
  await step("Migrating the local database", () => migrateLocally(stateArguments()));

  const wrangler = startWranglerDev(args, { output: "inherit" });
  for (const signal of /** @type {const} */ (["SIGINT", "SIGTERM"])) {
    process.on(signal, () => wrangler.child.kill(signal));
  }
  console.log(welcome(await wrangler.listening, settings.ROOT_TOKEN));
  process.exitCode = (await wrangler.exited) ?? 1;
});
