// The built Worker: build/release or build/quick, remade only when a source has changed.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { filesUnder, fingerprint, readIfPresent } from "./files.mjs";
import { withLock } from "./lock.mjs";
import { BUNDLE_FILES, IS_CLONE, PACKED_BUNDLE, ROOT } from "./paths.mjs";
import { step } from "./report.mjs";
import { buildQuickly } from "./toolchain/quick-build.mjs";
import { wasmCompiler } from "./toolchain/rust.mjs";
import { wasmTargetFolder } from "./toolchain/target.mjs";
import { runWorkerBuild } from "./toolchain/worker-build.mjs";
import { withoutCustomSection } from "./wasm.mjs";

/** @typedef {"release" | "quick"} Profile */

/** Far below Cloudflare's limit. It guards the time that a new isolate takes to start. */
export const MAX_GZIPPED_BYTES = 2_400_000;

/** @returns {Profile} */
export function chosenProfile() {
  return process.env.ROSTER_QUICK_BUILD === "1" ? "quick" : "release";
}

/**
 * Optimising takes minutes, and gains nothing that one would notice on one's own machine.
 * @returns {Profile}
 */
export function profileForStart() {
  return process.env.ROSTER_QUICK_BUILD || isUpToDate("release") ? chosenProfile() : "quick";
}

/** The folder of what is deployed. */
export async function releaseBundle() {
  return IS_CLONE ? buildBundle("release") : PACKED_BUNDLE;
}

/**
 * Brings the bundle up to date and returns its folder.
 * @param {Profile} profile
 */
export function buildBundle(profile = chosenProfile()) {
  const folder = join(ROOT, "build", profile);
  return withLock(`${folder}.lock`, async () => {
    if (isUpToDate(profile)) return folder;
    // Taken before the build, so that an edit made during it counts as a change.
    const stamp = stampOfSources(profile);
    const variables = { ...(await wasmCompiler()), CARGO_TARGET_DIR: wasmTargetFolder(profile) };
    await step(`Building the Worker (${profile})`, async () => {
      if (profile === "quick") return buildQuickly(folder, variables);
      await runWorkerBuild(["--release", "--out-dir", folder], variables);
      moveNamesAside(folder);
    });
    writeFileSync(stampFile(profile), stamp);
    return folder;
  });
}

/** @param {Profile} profile */
function isUpToDate(profile) {
  return readIfPresent(stampFile(profile)) === stampOfSources(profile);
}

/** @param {Profile} profile */
function stampFile(profile) {
  return join(ROOT, "build", profile, "sources.sha256");
}

/** @param {Profile} profile */
function stampOfSources(profile) {
  return fingerprint(["Cargo.toml", "Cargo.lock", ...filesUnder("src")], profile);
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
