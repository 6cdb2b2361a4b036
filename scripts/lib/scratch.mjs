// Private files for wrangler, so that an account's ids and secrets stay out of the user's folder.

import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";

/** @type {string | undefined} */
let folder;

/**
 * Writes a file that lasts as long as this process, and returns its path.
 * @param {string} name
 * @param {string} content
 */
export function scratchFile(name, content) {
  if (folder === undefined) {
    const made = (folder = mkdtempSync(join(tmpdir(), "roster-")));
    process.on("exit", () => rmSync(made, { recursive: true, force: true }));
  }
  const path = join(folder, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content, { mode: 0o600 });
  return path;
}

/** @param {import("./wrangler.mjs").Config} config */
export function configArguments(config) {
  return ["--config", scratchFile("wrangler.json", JSON.stringify(config))];
}
