// A script's own command line.

import { parseArgs } from "node:util";
import { Failure } from "./report.mjs";

/**
 * Reads switches such as `--check`, and refuses anything else.
 * @template {string} Name
 * @param {Name[]} names
 */
export function readSwitches(...names) {
  const options = Object.fromEntries(names.map((name) => [name, /** @type {const} */ ({ type: "boolean" })]));
  try {
    return /** @type {Partial<Record<Name, boolean>>} */ (parseArgs({ options }).values);
  } catch (error) {
    const known = names.map((name) => `--${name}`).join(", ");
    throw new Failure(`${/** @type {Error} */ (error).message}\nThis command takes ${known}.`);
  }
}
