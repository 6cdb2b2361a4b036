// Lets one process at a time do a piece of first-time work. It runs before any package is installed.

import { mkdirSync, readlinkSync, rmSync, symlinkSync } from "node:fs";
import { dirname } from "node:path";
import { setTimeout } from "node:timers/promises";
import { say } from "./report.mjs";

/**
 * The lock is a link to its holder's process id, so one whose holder was killed is taken over.
 * @template T
 * @param {string} path
 * @param {() => T | Promise<T>} work
 */
export async function withLock(path, work) {
  mkdirSync(dirname(path), { recursive: true });
  for (let tries = 0; !take(path); tries++) {
    if (tries === 10) say(`Waiting for another run to finish. If there is none, delete ${path}`);
    await setTimeout(200);
  }
  try {
    return await work();
  } finally {
    rmSync(path, { force: true });
  }
}

/** @param {string} path */
function take(path) {
  const made = codeOf(() => symlinkSync(String(process.pid), path));
  if (made === undefined) return true;
  if (made !== "EEXIST") throw new Error(`cannot make ${path}: ${made}`);
  if (codeOf(() => process.kill(Number(readlinkSync(path)), 0)) === "ESRCH") rmSync(path, { force: true });
  return false;
}

/** @param {() => unknown} call */
function codeOf(call) {
  try {
    call();
    return undefined;
  } catch (error) {
    return /** @type {NodeJS.ErrnoException} */ (error).code;
  }
}
