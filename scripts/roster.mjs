#!/usr/bin/env node
// The package's command. It runs the same scripts as `npm start` and `npm run deploy`.
//
// It may start on an older Node than wrangler needs, so it imports no package.

import { spawn } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { ROOT } from "./lib/paths.mjs";
import { Failure, main } from "./lib/report.mjs";

const COMMANDS = ["start", "deploy", "link", "check", "backup"];
const HELP = `Usage: roster COMMAND

  start          Serve Roster on this machine
  deploy         Put Roster on your Cloudflare account, or upgrade it there
  link [URL]     Print a link that signs root in to the admin console
  check URL      Test a running Roster
  backup FILE    Save the deployed database

Settings, local secrets and local data are kept in the current folder.
"roster COMMAND --help" says more, and "roster --version" gives the version.`;

function isNodeRecent() {
  const [major, minor] = process.versions.node.split(".").map(Number);
  return major > 22 || (major === 22 && minor >= 19);
}

/** Runs this command again on the Node that was installed with the package. */
function handOver() {
  const node = join(dirname(createRequire(import.meta.url).resolve("node/package.json")), "bin/node");
  if (!existsSync(node)) throw new Failure("Roster needs Node 22.19 or later. Install it, or run: npm rebuild node");
  const child = spawn(node, process.argv.slice(1), { stdio: "inherit" });
  for (const signal of /** @type {const} */ (["SIGINT", "SIGTERM"])) process.on(signal, () => child.kill(signal));
  child.on("exit", (status) => (process.exitCode = status ?? 1));
}

await main(async () => {
  const [command = "--help", ...args] = process.argv.slice(2);
  if (["--version", "-v"].includes(command) || args.includes("--version")) {
    return console.log(JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8")).version);
  }
  if (["--help", "-h", "help"].includes(command)) return console.log(HELP);
  if (!COMMANDS.includes(command)) throw new Failure(`There is no command "${command}".\n\n${HELP}`);
  if (process.platform === "win32") throw new Failure("On Windows, run Roster in WSL.");
  if (!isNodeRecent()) return handOver();
  process.argv.splice(2, 1);
  await import(`./${command}.mjs`);
});
