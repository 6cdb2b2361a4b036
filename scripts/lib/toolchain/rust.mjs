// A Rust compiler that can build for WebAssembly.

import { existsSync } from "node:fs";
import { capture, isInstalled, requireProgram, run } from "../commands.mjs";
import { Failure, say, step } from "../report.mjs";
import { debianCompiler, hasDebianCompiler } from "./debian.mjs";
import { WASM_TARGET } from "./target.mjs";

export function requireRust() {
  requireProgram("cargo", "Install Rust from https://rustup.rs, then open a new terminal.");
  requireProgram("cc", "Rust needs a C compiler: `apt install build-essential` or `xcode-select --install`.");
}

/**
 * Finds or installs the compiler.
 * @returns {Promise<import("../commands.mjs").Variables>} the variables that make cargo use it
 */
export async function wasmCompiler() {
  requireRust();
  if (process.env.ROSTER_COMPILER === "debian") return debianCompiler();
  if (await hasWasmTarget()) return {};
  if (hasDebianCompiler()) return debianCompiler();
  if (await addWasmTarget()) return {};
  if (isInstalled("apt-get")) return debianCompiler();
  throw new Failure(`Rust's ${WASM_TARGET} target is missing. Add it: rustup target add ${WASM_TARGET}`);
}

async function hasWasmTarget() {
  return existsSync(await capture("rustc", ["--print", "target-libdir", "--target", WASM_TARGET]));
}

async function addWasmTarget() {
  try {
    await step("Adding Rust's wasm target", () => run("rustup", ["target", "add", WASM_TARGET]));
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    say(`rustup could not add the wasm target: ${error.message}`);
  }
  return hasWasmTarget();
}
