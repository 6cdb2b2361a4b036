// The built Worker: build/release or build/quick, remade only when a source has changed.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { filesUnder, fingerprint, readIfPresent } from "./files.mjs";
import { ROOT } from "./paths.mjs";
import { step } from "./report.mjs";
import { wasmCompiler } from "./toolchain/rust.mjs";
import { wasmTargetFolder } from "./toolchain/target.mjs";
import { runWorkerBuild } from "./toolchain/worker-build.mjs";
import { withoutCustomSection } from "./wasm.mjs";

const PROFILES = {
  release: { flags: [], env: {} },
  quick: {
    flags: ["--no-opt"],
    env: {
      CARGO_PROFILE_RELEASE_LTO: "off",
      CARGO_PROFILE_RELEASE_OPT_LEVEL: "1",
      CARGO_PROFILE_RELEASE_CODEGEN_UNITS: "256",
      CARGO_PROFILE_RELEASE_INCREMENTAL: "true",
    },
  },
};

/** @typedef {keyof typeof PROFILES} Profile */

/** Far below Cloudflare's limit. It guards the time that a new isolate takes to start. */
export const MAX_GZIPPED_BYTES = 2_200_000;

/** What wrangler uploads. */
export const BUNDLE_FILES = ["index.js", "index_bg.wasm"];

/** @returns {Profile} */
export function chosenProfile() {
  return process.env.ROSTER_QUICK_BUILD === "1" ? "quick" : "release";
}

/**
 * Brings the bundle up to date and returns its folder.
 * @param {Profile} profile
 */
export async function buildBundle(profile = chosenProfile()) {
  const folder = join(ROOT, "build", profile);
  const stampFile = join(folder, "sources.sha256");
  // Taken before the build, so that an edit made during it counts as a change.
  const stamp = fingerprint(["Cargo.toml", "Cargo.lock", ...filesUnder("src")], PROFILES[profile]);

  if (readIfPresent(stampFile) !== stamp) {
    const { flags, env } = PROFILES[profile];
    const variables = { ...(await wasmCompiler()), ...env, CARGO_TARGET_DIR: wasmTargetFolder(profile) };
    await step(`Building the Worker (${profile})`, () =>
      runWorkerBuild(["--release", "--out-dir", folder, ...flags], variables),
    );
    if (profile === "release") moveNamesAside(folder);
    writeFileSync(stampFile, stamp);
  }
  return folder;
}

/**
 * The names of functions are a twelfth of the gzipped bundle, and worker-build has no switch to drop them.
 * The module that has them is kept for profilers.
 * @param {string} folder
 */
function moveNamesAside(folder) {
  const path = join(folder, "index_bg.wasm");
  const named = readFileSync(path);
  writeFileSync(join(folder, "named.wasm"), named);
  writeFileSync(path, withoutCustomSection(named, "name"));
}

/**
 * Points `main` of wrangler.toml at one of the bundles.
 * @param {Profile} profile
 */
export function selectBundle(profile) {
  const path = join(ROOT, "build/index.js");
  const entry = `export { default } from "./${profile}/index.js";\n`;
  // Writing it again unchanged would make a running `wrangler dev` reload.
  if (readIfPresent(path) !== entry) writeFileSync(path, entry);
}

/** @param {string} folder */
export function gzippedBytes(folder) {
  return BUNDLE_FILES.reduce((sum, file) => sum + gzipSync(readFileSync(join(folder, file))).length, 0);
}
