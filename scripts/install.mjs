// Installs the npm packages if they are missing or differ from the lock file.
//
// npm runs this before every other script, on the host's Node, so it imports no package. One of the
// packages is the newer Node that wrangler needs, which npm then finds first on PATH.

import { join } from "node:path";
import { run } from "./lib/commands.mjs";
import { readIfPresent } from "./lib/files.mjs";
import { withLock } from "./lib/lock.mjs";
import { ROOT } from "./lib/paths.mjs";
import { Failure, main, step } from "./lib/report.mjs";

/**
 * @param {string} lockFile
 * @returns {Record<string, {version: string, optional?: boolean}>}
 */
function packagesIn(lockFile) {
  return JSON.parse(readIfPresent(join(ROOT, lockFile)) ?? "{}").packages ?? {};
}

function isUpToDate() {
  const installed = packagesIn("node_modules/.package-lock.json");
  return Object.entries(packagesIn("package-lock.json"))
    .filter(([path, { optional }]) => path !== "" && !optional)
    .every(([path, { version }]) => installed[path]?.version === version);
}

await main(async () => {
  if (process.platform === "win32") throw new Failure("On Windows, run Roster's scripts in WSL.");
  if (isUpToDate()) return;
  // The warnings left out are that the host's Node is too old for wrangler, which does not run on it.
  // --no-dry-run undoes what `npm run deploy --dry-run` hands down.
  const args = ["ci", "--include=dev", "--loglevel=error", "--no-dry-run"];
  await withLock(join(ROOT, "build/install.lock"), async () => {
    if (!isUpToDate()) await step("Installing npm packages", () => run("npm", args, { env: { INIT_CWD: ROOT } }));
  });
});
