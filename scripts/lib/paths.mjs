// Where things are kept.

import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";

/** A clone, or the installed package. */
export const ROOT = resolve(import.meta.dirname, "../..");

/** The package has the built Worker in place of the sources. */
export const IS_CLONE = existsSync(join(ROOT, "Cargo.toml"));
export const PACKED_BUNDLE = join(ROOT, "dist");

/** What wrangler uploads. */
export const BUNDLE_FILES = ["index.js", "index_bg.wasm"];

/** Tools that outlive a checkout. */
export const CACHE = join(userCacheFolder(), "roster");

export const CARGO_TARGET = resolve(ROOT, process.env.CARGO_TARGET_DIR || "target");

/** @param {string} name a program installed by an npm package */
export function npmProgram(name) {
  return join(ROOT, "node_modules/.bin", name);
}

function userCacheFolder() {
  const usual = process.platform === "darwin" ? "Library/Caches" : ".cache";
  return process.env.XDG_CACHE_HOME || join(homedir(), usual);
}
