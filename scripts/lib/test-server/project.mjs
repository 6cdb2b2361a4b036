// A throwaway wrangler project: the real configuration, a copy of the bundle, and secrets of its own.
// With a copy, a rebuild does not reload the Worker in the middle of a test.

import { cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { completeDevVars } from "../dev-vars.mjs";
import { ROOT } from "../paths.mjs";
import { readWranglerConfig } from "../wrangler.mjs";

/**
 * @param {string} folder
 * @param {{bundle: string, settings: Record<string, string>, commandPath: string}} contents
 * @returns {string[]} the arguments that point wrangler at the project; its state is kept beside it
 */
export function writeProject(folder, { bundle, settings, commandPath }) {
  const config = readWranglerConfig();
  const rateLimits = config.ratelimits.map(({ name }) => name);

  cpSync(bundle, join(folder, "bundle"), { recursive: true });
  cpSync(join(ROOT, "migrations"), join(folder, "migrations"), { recursive: true });
  cpSync(join(import.meta.dirname, "instrument.mjs"), join(folder, "instrument.mjs"));
  writeFileSync(
    join(folder, "entry.mjs"),
    `import Worker from "./bundle/index.js";
import { instrument } from "./instrument.mjs";
export default instrument(Worker, ${JSON.stringify({ commandPath, rateLimits })});
`,
  );
  writeFileSync(join(folder, "wrangler.json"), JSON.stringify({ ...config, main: "entry.mjs", build: undefined }));
  completeDevVars(join(folder, ".dev.vars"), settings);

  return ["--config", join(folder, "wrangler.json")];
}
