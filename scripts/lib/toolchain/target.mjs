// What the Worker is compiled for.

import { join } from "node:path";
import { CARGO_TARGET } from "../paths.mjs";

export const WASM_TARGET = "wasm32-unknown-unknown";

/**
 * Each kind of wasm build has a cargo folder of its own. Sharing one, with each other or with native
 * builds, would have different profiles and compilers evict each other's artefacts.
 * @param {string} kind
 */
export function wasmTargetFolder(kind) {
  return join(CARGO_TARGET, `wasm-${kind}`);
}
