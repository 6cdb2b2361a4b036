// npm run lint [-- NAME...]: runs every linter, or those named.

import { requireProgram, run } from "./lib/commands.mjs";
import { filesUnder } from "./lib/files.mjs";
import { npmProgram } from "./lib/paths.mjs";
import { pythonEnvironment } from "./lib/python.mjs";
import { Failure, main, runChecks } from "./lib/report.mjs";
import { requireRust, wasmCompiler } from "./lib/toolchain/rust.mjs";
import { WASM_TARGET, wasmTargetFolder } from "./lib/toolchain/target.mjs";

const DENY_WARNINGS = ["--", "--deny", "warnings"];

/** @type {Record<string, () => Promise<void>>} */
const LINTERS = {
  async rustfmt() {
    requireRust();
    await run("cargo", ["fmt", "--check"]);
  },
  async clippy() {
    requireRust();
    await run("cargo", ["clippy", "--locked", "--all-targets", ...DENY_WARNINGS]);
  },
  async "clippy-wasm"() {
    const env = { ...(await wasmCompiler()), CARGO_TARGET_DIR: wasmTargetFolder("lint") };
    // Not `cargo clippy`, which prefers rustup's clippy to the one beside the chosen compiler.
    await run("cargo-clippy", ["clippy", "--locked", "--target", WASM_TARGET, ...DENY_WARNINGS], { env });
  },
  eslint: () => run(npmProgram("eslint"), ["--max-warnings=0"]),
  prettier: () => run(npmProgram("prettier"), ["--check", "**/*.{mjs,yml}", "{package,tsconfig}.json"]),
  tsc: () => run(npmProgram("tsc"), []),
  async ruff() {
    const env = await pythonEnvironment();
    await run("ruff", ["check"], { env });
    await run("ruff", ["format", "--check"], { env });
  },
  async shellcheck() {
    requireProgram("shellcheck", "Install it: `apt install shellcheck` or `brew install shellcheck`.");
    const scripts = ["src", "scripts", "tests", "bench", "docs"]
      .flatMap(filesUnder)
      .filter((path) => path.endsWith(".sh"));
    await run("shellcheck", [".ci/run", ...scripts]);
  },
  schema: () => run(process.execPath, ["scripts/schema.mjs", "--check"]),
};

await main(async () => {
  const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(LINTERS);
  const unknown = names.find((name) => !Object.hasOwn(LINTERS, name));
  if (unknown) throw new Failure(`There is no linter "${unknown}". They are ${Object.keys(LINTERS).join(", ")}.`);
  await runChecks(names.map((name) => [name, LINTERS[name]]));
});
