// The Python environment of the client suites and their linter.

import { existsSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { capture, pathStartingWith, requireProgram, run } from "./commands.mjs";
import { fingerprint } from "./files.mjs";
import { CACHE } from "./paths.mjs";
import { Failure, step } from "./report.mjs";

/**
 * The suites' own packages, and the variable that puts their programs first.
 * @returns {Promise<{PATH: string}>}
 */
export async function pythonEnvironment() {
  return { PATH: pathStartingWith(await programsOf("tests/clients/requirements.txt")) };
}

/**
 * Installs a file of requirements into a virtual environment named after its content.
 * @param {string} requirements
 * @returns {Promise<string>} the folder of its programs
 */
export async function programsOf(requirements) {
  requireProgram("python3", "The client suites need Python 3.11 or later.");
  const version = await capture("python3", ["--version"]);
  const folder = join(CACHE, `python-${fingerprint([requirements], version).slice(0, 12)}`);
  const finishedMark = join(folder, "finished");

  if (!existsSync(finishedMark)) {
    await step("Installing Python packages", () => install(folder, requirements));
    writeFileSync(finishedMark, "");
  }
  return join(folder, "bin");
}

/**
 * @param {string} folder
 * @param {string} requirements
 */
async function install(folder, requirements) {
  await capture("python3", ["-c", "import ensurepip, sys; assert sys.version_info >= (3, 11)"]).catch(() => {
    throw new Failure("The client suites need Python 3.11 or later with venv: `apt install python3-venv`.");
  });
  rmSync(folder, { recursive: true, force: true });
  await run("python3", ["-m", "venv", folder]);
  // Compiling all of Ansible's modules ahead of time would take longer than the download.
  await run(join(folder, "bin/pip"), ["install", "--quiet", "--no-compile", "--requirement", requirements]);
}
