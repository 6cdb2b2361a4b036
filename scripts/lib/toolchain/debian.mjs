// The compiler for machines where rustup cannot fetch the wasm target: Debian's rustc, unpacked into
// the cache folder, with the wasm standard library built from the sources that come with it.

import { copyFileSync, existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { capture, isInstalled, pathStartingWith, run } from "../commands.mjs";
import { CACHE } from "../paths.mjs";
import { Failure, step } from "../report.mjs";
import { WASM_TARGET } from "./target.mjs";

const PREFIX = join(CACHE, "debian-rust");
const FINISHED_MARK = join(PREFIX, "finished");
const SCRATCH = join(PREFIX, "scratch");

const PACKAGES = ["rustc-web", "libstd-rust-web-dev", "rust-web-src", "rust-web-clippy"];
/** Libraries that those need. Their names carry versions, which move with Debian. */
const LIBRARY = /^(libstd-rust-web-[\d.]+|libllvm\d+|libz3-\d+)$/;

export function hasDebianCompiler() {
  return existsSync(FINISHED_MARK);
}

/** Installs the compiler unless it is there, and returns the variables that make cargo use it. */
export async function debianCompiler() {
  const env = await compilerVariables();
  if (!hasDebianCompiler()) {
    rmSync(PREFIX, { recursive: true, force: true });
    await step("Unpacking Debian's Rust compiler", unpackPackages);
    await step("Building Rust's standard library for wasm", () => buildStandardLibrary(env));
    rmSync(SCRATCH, { recursive: true });
    writeFileSync(FINISHED_MARK, "");
  }
  return env;
}

async function compilerVariables() {
  const libraries = join(PREFIX, "usr/lib", await capture("cc", ["-print-multiarch"]));
  return {
    PATH: pathStartingWith(join(PREFIX, "usr/bin")),
    LD_LIBRARY_PATH: [libraries, process.env.LD_LIBRARY_PATH].filter(Boolean).join(":"),
    CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER: await wasmLinker(),
  };
}

/** Debian's compiler has no linker of its own; rustup's does. */
async function wasmLinker() {
  const hostLibraries = await capture("rustc", ["--print", "target-libdir"]);
  const bundled = join(dirname(hostLibraries), "bin/rust-lld");
  if (existsSync(bundled)) return bundled;
  if (isInstalled("wasm-ld")) return "wasm-ld";
  throw new Failure("No wasm linker is installed. Install Rust from https://rustup.rs, or Debian's lld.");
}

async function unpackPackages() {
  const downloads = join(SCRATCH, "packages");
  const lists = join(SCRATCH, "lists");
  mkdirSync(downloads, { recursive: true });
  mkdirSync(join(lists, "partial"), { recursive: true });
  // With package lists of its own, apt needs no root and changes nothing on the system.
  const apt = ["-o", `Dir::State::Lists=${lists}`, "-o", `Dir::Cache=${SCRATCH}`];
  await run("apt-get", [...apt, "-qq", "update"]);

  const tree = await capture("apt-cache", [...apt, "depends", "--recurse", "--important", ...PACKAGES]);
  const libraries = tree.split("\n").filter((line) => LIBRARY.test(line));
  await run("apt-get", [...apt, "download", ...PACKAGES, ...libraries], { cwd: downloads });
  for (const file of readdirSync(downloads)) {
    await run("dpkg", ["--extract", join(downloads, file), PREFIX]);
  }
}

/**
 * Builds an empty crate with `-Zbuild-std` and keeps the libraries that it made along the way.
 * With them in place, the compiler is an ordinary stable one that has the target.
 * @param {import("../commands.mjs").Variables} env
 */
async function buildStandardLibrary(env) {
  const crate = join(SCRATCH, "empty");
  mkdirSync(join(crate, "src"), { recursive: true });
  writeFileSync(join(crate, "src/lib.rs"), "");
  writeFileSync(
    join(crate, "Cargo.toml"),
    '[package]\nname = "empty"\nedition = "2021"\n[workspace]\n[profile.release]\npanic = "abort"\n',
  );
  await run("cargo", ["build", "--release", "--target", WASM_TARGET, "-Zbuild-std=std,panic_abort"], {
    cwd: crate,
    env: {
      ...env,
      CARGO_TARGET_DIR: join(crate, "target"),
      RUSTC_BOOTSTRAP: "1",
      // Link-time optimisation of the Worker needs the bitcode.
      RUSTFLAGS: "-Cembed-bitcode=yes -Zforce-unstable-if-unmarked",
    },
  });

  const built = join(crate, "target", WASM_TARGET, "release/deps");
  const installed = join(PREFIX, "usr/lib/rustlib", WASM_TARGET, "lib");
  mkdirSync(installed, { recursive: true });
  for (const file of readdirSync(built)) {
    if (/^lib(?!empty-).*\.(rlib|rmeta)$/.test(file)) copyFileSync(join(built, file), join(installed, file));
  }
}
