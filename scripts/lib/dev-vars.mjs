// .dev.vars, from which `wrangler dev` takes the Worker's settings.

import { appendFileSync } from "node:fs";
import { parseEnv } from "node:util";
import { readIfPresent } from "./files.mjs";
import { freshSecrets } from "./secrets.mjs";

/** Fresh secrets, and the settings that suit a Worker on one's own machine. */
export function localSettings() {
  return { ...freshSecrets(), MAIL_FROM: "roster@example.com", ALLOW_LOCAL_HOOKS: "true" };
}

/** @param {string} path */
export function readDevVars(path) {
  return parseEnv(readIfPresent(path) ?? "");
}

/**
 * Adds the settings that the file lacks, leaves the rest alone, and returns them all.
 * @template {Record<string, string>} Settings
 * @param {string} path
 * @param {Settings} settings
 * @returns {Settings}
 */
export function completeDevVars(path, settings) {
  const text = readIfPresent(path) ?? "";
  const present = parseEnv(text);
  const lines = Object.entries(settings)
    .filter(([name]) => !(name in present))
    .map(([name, value]) => `${name}=${value}\n`);
  if (lines.length > 0) {
    const unfinishedLine = text !== "" && !text.endsWith("\n");
    appendFileSync(path, (unfinishedLine ? "\n" : "") + lines.join(""), { mode: 0o600 });
  }
  return { ...settings, ...present };
}
