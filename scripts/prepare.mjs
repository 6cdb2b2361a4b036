// Puts the release build in dist/, for `npm pack` and for an install from a git URL.

import { cpSync, rmSync } from "node:fs";
import { join } from "node:path";
import { pathStartingWith, run } from "./lib/commands.mjs";
import { BUNDLE_FILES, PACKED_BUNDLE, ROOT } from "./lib/paths.mjs";
import { main } from "./lib/report.mjs";

/** npm also runs this when it installs or links a clone, which builds only when it needs to. */
function isInsideClone() {
  const { npm_command: command = "", INIT_CWD: origin = "" } = process.env;
  return !["pack", "publish"].includes(command) && `${origin}/`.startsWith(`${ROOT}/`);
}

await main(async () => {
  if (isInsideClone()) return;
  const env = { PATH: pathStartingWith(join(ROOT, "node_modules/.bin")), ROSTER_QUICK_BUILD: "0" };
  // stdout is for the name of the packed file.
  for (const script of ["install", "build"]) await run("sh", ["-c", `node scripts/${script}.mjs >&2`], { env });
  rmSync(PACKED_BUNDLE, { recursive: true, force: true });
  for (const file of BUNDLE_FILES) cpSync(join(ROOT, "build/release", file), join(PACKED_BUNDLE, file));
});
