// worker-build, which turns the crate into a Worker, and the programs that it calls.

import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "smol-toml";
import { capture, CommandFailure, run, runKeepingErrors } from "../commands.mjs";
import { CACHE, npmProgram, ROOT } from "../paths.mjs";
import { Failure, say, step } from "../report.mjs";

/**
 * @param {string[]} args
 * @param {import("../commands.mjs").Variables} variables
 */
export async function runWorkerBuild(args, variables) {
  const workerBuild = cargoTool("worker-build", "worker-build", lockedVersion("worker"), "--locked");
  const wasmBindgen = wasmBindgenTool();
  const env = { ...variables, ESBUILD_BIN: npmProgram("esbuild") };

  if (!workerBuild.isInstalled()) {
    await requireOpenSsl();
    await workerBuild.install();
  }

  // worker-build downloads wasm-bindgen and wasm-opt from GitHub. Where it cannot, they come from
  // crates.io and npm, and the wasm-bindgen left in the cache saves trying again.
  if (!wasmBindgen.isInstalled()) {
    try {
      return await runKeepingErrors(workerBuild.path, args, { env });
    } catch (error) {
      if (!(error instanceof CommandFailure && error.output.includes("Error: Failed to download"))) throw error;
    }
    say("worker-build could not download its helpers; taking them from crates.io and npm instead");
    await wasmBindgen.install();
  }
  await run(workerBuild.path, args, {
    env: { ...env, WASM_BINDGEN_BIN: wasmBindgen.path, WASM_OPT_BIN: npmProgram("wasm-opt") },
  });
}

export function wasmBindgenTool() {
  // Its default feature is TLS, for a test runner that is not built.
  return cargoTool("wasm-bindgen-cli", "wasm-bindgen", lockedVersion("wasm-bindgen"), "--no-default-features");
}

/**
 * A program from crates.io, kept in the cache folder by version.
 * @param {string} crate
 * @param {string} program
 * @param {string} version
 * @param {string} flag for `cargo install`
 */
function cargoTool(crate, program, version, flag) {
  const root = join(CACHE, `${program}-${version}`);
  const path = join(root, "bin", program);
  // Unoptimised, a tool installs in a quarter of the time and costs each build only seconds.
  const args = ["install", "--debug", "--root", root, "--bin", program, `${crate}@${version}`];
  return {
    path,
    isInstalled: () => existsSync(path),
    install: () =>
      step(`Installing ${program} ${version}`, () =>
        run("cargo", [...args, flag], { env: { CARGO_TARGET_DIR: undefined, CARGO_PROFILE_DEV_DEBUG: "false" } }),
      ),
  };
}

/**
 * Each tool has to match the version of its library that the crate uses.
 * @param {string} crate
 */
function lockedVersion(crate) {
  const lock = parse(readFileSync(join(ROOT, "Cargo.lock"), "utf8"));
  const packages = /** @type {{name: string, version: string}[]} */ (lock.package);
  const locked = packages.find(({ name }) => name === crate);
  if (!locked) throw new Failure(`Cargo.lock does not list ${crate}.`);
  return locked.version;
}

async function requireOpenSsl() {
  if (process.platform !== "linux" || process.env.OPENSSL_DIR) return;
  await capture("pkg-config", ["--exists", "openssl"]).catch(() => {
    throw new Failure("worker-build needs pkg-config and OpenSSL's headers: `apt install pkg-config libssl-dev`.");
  });
}
