// Running other programs.

import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { basename, delimiter, join } from "node:path";
import { ROOT } from "./paths.mjs";
import { Failure } from "./report.mjs";

/**
 * @typedef {Record<string, string | undefined>} Variables
 * @typedef {object} Options
 * @property {Variables} [env] added to this process's variables
 * @property {string} [cwd] the project's root unless given
 */

/** A program that ended badly. */
export class CommandFailure extends Failure {
  /**
   * @param {string} message
   * @param {string} output whatever was collected from it
   */
  constructor(message, output) {
    super(message);
    this.output = output;
  }
}

/**
 * Runs a program on this terminal.
 * @param {string} program
 * @param {string[]} args
 * @param {Options} [options]
 */
export async function run(program, args, options) {
  await execute(program, args, "inherit", options);
}

/**
 * Runs a program silently and returns what it printed. If it fails, the failure shows its output.
 * @param {string} program
 * @param {string[]} args
 * @param {Options} [options]
 */
export function capture(program, args, options) {
  return execute(program, args, ["ignore", "pipe", "pipe"], options);
}

/**
 * Like `run`, but a failure also carries what the program wrote to stderr.
 * @param {string} program
 * @param {string[]} args
 * @param {Options} [options]
 */
export async function runKeepingErrors(program, args, options) {
  await execute(program, args, ["ignore", "inherit", "pipe"], options);
}

/** @param {string} program */
export function isInstalled(program) {
  const folders = (process.env.PATH ?? "").split(delimiter);
  return folders.some((folder) => existsSync(join(folder, program)));
}

/**
 * @param {string} program
 * @param {string} cure how to get it
 */
export function requireProgram(program, cure) {
  if (!isInstalled(program)) throw new Failure(`${program} is not installed. ${cure}`);
}

/** @param {string} folder */
export function pathStartingWith(folder) {
  return `${folder}${delimiter}${process.env.PATH}`;
}

/**
 * @param {string} program
 * @param {string[]} args
 * @param {import("node:child_process").StdioOptions} stdio
 * @param {Options} [options]
 * @returns {Promise<string>}
 */
function execute(program, args, stdio, { env, cwd = ROOT } = {}) {
  const child = spawn(program, args, { cwd, stdio, env: { ...process.env, ...env } });
  const silent = child.stdout !== null;
  let stdout = "";
  let stderr = "";
  child.stdout?.setEncoding("utf8").on("data", (text) => (stdout += text));
  child.stderr?.setEncoding("utf8").on("data", (text) => {
    stderr += text;
    if (!silent) process.stderr.write(text);
  });

  return new Promise((resolve, reject) => {
    child.on("error", (error) => reject(new Failure(`cannot run ${program}: ${error.message}`)));
    child.on("close", (status, signal) => {
      if (status === 0) return resolve(stdout.trim());
      const output = stdout + stderr;
      const ending = `\`${[basename(program), ...args].join(" ")}\` ended with ${signal ?? `status ${status}`}`;
      reject(new CommandFailure(silent ? `${ending}\n${output}` : ending, output));
    });
  });
}
