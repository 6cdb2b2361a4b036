// Where things are kept.

import { homedir } from "node:os";
import { join, resolve } from "node:path";

export const ROOT = resolve(import.meta.dirname, "../..");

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
