// npm test [-- STAGE [FILTER]]: runs every stage, or one.

import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { buildBundle } from "./lib/bundle.mjs";
import { run } from "./lib/commands.mjs";
import { filesUnder } from "./lib/files.mjs";
import { ROOT } from "./lib/paths.mjs";
import { programsOf, pythonEnvironment } from "./lib/python.mjs";
import { Failure, main, runChecks, say } from "./lib/report.mjs";
import { TestServer } from "./lib/test-server.mjs";
import { requireRust } from "./lib/toolchain/rust.mjs";

/** @type {Record<string, (filter: string[]) => Promise<void>>} */
const STAGES = {
  /** The Rust tests, with the API in process. */
  async native(filter) {
    requireRust();
    // With this variable left over from `npm run test:server`, the suite would go to that server.
    await run("cargo", ["test", "--", ...filter], { env: { ROSTER_TEST_URL: undefined } });
  },

  /** The same API suite against the built Worker, less the tests that stage time or faults. */
  async workerd(filter) {
    const args = ["test", "--test", "api", "--", "--test-threads=1", "--skip", "staged::", ...filter];
    await withServer("workerd", (env) => run("cargo", args, { env }));
  },

  /** tests/clients/test_*.py. The filter is pytest's -k expression. */
  async python(filter) {
    const python = {
      ...(await pythonEnvironment()),
      ROSTER_TEST_GITLABFORM: `${await programsOf("tests/clients/gitlabform.txt")}/gitlabform`,
    };
    const args = ["tests/clients", ...(filter.length > 0 ? ["-k", filter.join(" ")] : [])];
    await withServer("python", (env) => run("pytest", args, { env: { ...env, ...python } }));
  },

  /** Every *.test.mjs under tests/. The filter is part of a path. */
  async node(filter) {
    const files = filesUnder("tests").filter(
      (path) => path.endsWith(".test.mjs") && filter.every((part) => path.includes(part)),
    );
    if (files.length === 0) throw new Failure(`No test file matches "${filter.join(" ")}".`);
    await withServer("node", (env, server) =>
      runChecks(
        files.map((file) => [
          file,
          async () => {
            await server.reset();
            await run(process.execPath, ["--test", "--test-reporter=spec", file], { env });
          },
        ]),
      ),
    );
  },
};

/** Not part of a plain run, since it needs root on Linux. */
const HOSTS = "hosts";

/** A real sshd, in namespaces of its own. */
async function hosts() {
  if (process.platform !== "linux" || process.getuid?.() !== 0) {
    throw new Failure("This stage makes namespaces and mounts, so it needs root on Linux.");
  }
  const args = ["--test", "--test-reporter=spec", "tests/hosts/story.host.mjs"];
  await withServer(HOSTS, (env) => run(process.execPath, args, { env }));
}

/**
 * Gives a stage a server of its own, and keeps that server's log if the stage fails.
 * @param {string} stage
 * @param {(env: Record<string, string>, server: TestServer) => Promise<void>} suite
 */
async function withServer(stage, suite) {
  const bundle = process.env.ROSTER_TEST_BUNDLE ?? (await buildBundle());
  const server = await TestServer.start({ bundle });
  try {
    await suite({ ...server.env, ROSTER_TEST_BUNDLE: bundle }, server);
  } catch (error) {
    const kept = join(ROOT, "build", `test-${stage}.log`);
    copyFileSync(server.logFile, kept);
    say(`The Worker's log is kept in ${kept}`);
    throw error;
  } finally {
    await server.stop();
  }
}

await main(async () => {
  const [chosen, ...filter] = process.argv.slice(2);
  if (chosen === HOSTS) return runChecks([[`Stage ${HOSTS}`, hosts]]);
  if (chosen && !Object.hasOwn(STAGES, chosen)) {
    throw new Failure(`There is no stage "${chosen}". The stages are ${[...Object.keys(STAGES), HOSTS].join(", ")}.`);
  }
  const names = chosen ? [chosen] : Object.keys(STAGES);
  await runChecks(names.map((name) => [`Stage ${name}`, () => STAGES[name](filter)]));
  if (!chosen) say(`Not run: the stage ${HOSTS}, which needs root on Linux. As root: npm test -- ${HOSTS}`);
});
