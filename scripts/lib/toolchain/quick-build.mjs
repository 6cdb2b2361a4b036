// An unoptimised Worker for one's own machine. It does without worker-build, which takes longer to install than Roster
// takes to compile. So it also lacks worker-build's restart after a panic, and is never deployed.

import { cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { run } from "../commands.mjs";
import { npmProgram } from "../paths.mjs";
import { WASM_TARGET } from "./target.mjs";
import { wasmBindgenTool } from "./worker-build.mjs";

const ENTRY = `import { WorkerEntrypoint } from "cloudflare:workers";
import module from "./index_bg.wasm";
import * as roster from "./roster.js";

roster.initSync({ module });

export default class extends WorkerEntrypoint {
  fetch(request) {
    return roster.fetch(request, this.env, this.ctx);
  }
  scheduled(event) {
    return roster.scheduled(event, this.env, this.ctx);
  }
}
`;

/**
 * @param {string} folder
 * @param {import("../commands.mjs").Variables & {CARGO_TARGET_DIR: string}} env
 */
export async function buildQuickly(folder, env) {
  const [wasmBindgen, glue] = [wasmBindgenTool(), join(env.CARGO_TARGET_DIR, "glue")];
  // Side by side, since each has long stretches on one core.
  await Promise.all([
    run("cargo", ["build", "--locked", "--target", WASM_TARGET], { env }),
    wasmBindgen.isInstalled() || wasmBindgen.install(),
  ]);
  const module = join(env.CARGO_TARGET_DIR, WASM_TARGET, "debug/roster.wasm");
  await run(wasmBindgen.path, [module, "--target", "web", "--no-typescript", "--out-dir", glue]);
  writeFileSync(join(glue, "entry.js"), ENTRY);
  cpSync(join(glue, "roster_bg.wasm"), join(folder, "index_bg.wasm"));
  const external = ["--external:cloudflare:*", "--external:./index_bg.wasm"];
  const output = ["--bundle", "--format=esm", "--log-level=warning", `--outfile=${join(folder, "index.js")}`];
  await run(npmProgram("esbuild"), [join(glue, "entry.js"), ...external, ...output]);
}
