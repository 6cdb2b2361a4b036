// Listing, comparing and fingerprinting files.

import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./paths.mjs";

/**
 * Every file under a folder of the project, sorted, as paths from the project's root.
 * @param {string} folder
 */
export function filesUnder(folder) {
  if (!existsSync(join(ROOT, folder))) return [];
  return readdirSync(join(ROOT, folder), { recursive: true, encoding: "utf8" })
    .map((name) => join(folder, name))
    .filter((path) => statSync(join(ROOT, path), { throwIfNoEntry: false })?.isFile())
    .sort();
}

/** @param {string} path */
export function readIfPresent(path) {
  return existsSync(path) ? readFileSync(path, "utf8") : undefined;
}

/**
 * A digest that changes when any file is added, renamed or edited, or the settings differ.
 * @param {string[]} paths from the project's root
 * @param {unknown} settings
 */
export function fingerprint(paths, settings) {
  const hash = createHash("sha256").update(JSON.stringify(settings));
  for (const path of paths) {
    const content = readFileSync(join(ROOT, path));
    hash.update(`\0${path}\0${content.length}\0`).update(content);
  }
  return hash.digest("hex");
}
