// The built Worker under `wrangler dev`, on a free loopback port, with state and secrets of its own.

import { randomUUID } from "node:crypto";
import { closeSync, mkdtempSync, openSync, readFileSync, rmSync } from "node:fs";
import { constants, tmpdir } from "node:os";
import { join } from "node:path";
import { buildBundle } from "./bundle.mjs";
import { localSettings } from "./dev-vars.mjs";
import { Failure } from "./report.mjs";
import { serveControls } from "./test-server/control.mjs";
import { writeProject } from "./test-server/project.mjs";
import { takeSnapshot } from "./test-server/snapshot.mjs";
import { captureWrangler, migrateLocally, startWranglerDev } from "./wrangler.mjs";

/**
 * Servers to clear away if this process ends first: in process groups of their own, they would outlive it.
 * @type {Set<TestServer>}
 */
const running = new Set();
process.on("exit", () => running.forEach((server) => server.stop()));
for (const signal of /** @type {const} */ (["SIGINT", "SIGTERM", "SIGHUP"])) {
  process.on(signal, () => process.exit(128 + constants.signals[signal]));
}

export class TestServer {
  url = "";
  rootToken = "";
  controlUrl = "";

  #folder = mkdtempSync(join(tmpdir(), "roster-test-"));
  #commandPath = `/${randomUUID()}`;
  /** @type {string[]} */
  #projectArguments = [];
  /** @type {ReturnType<typeof startWranglerDev> | undefined} */
  #dev;
  /** @type {(() => Promise<void>) | undefined} */
  #restoreMigrated;
  /** @type {(() => Promise<void>) | undefined} */
  #restoreSaved;
  /** @type {(() => void) | undefined} */
  #closeControls;

  /**
   * Builds the Worker if need be, migrates and starts it. Any number may run at once.
   * @param {object} [options]
   * @param {Record<string, string>} [options.settings] the Worker's settings, over those of `npm start`
   * @param {string} [options.bundle] a folder with a built Worker, to skip looking for changed sources
   * @param {string} [options.sqlFile] loaded into the empty database before it is migrated
   */
  static async start({ settings, bundle = process.env.ROSTER_TEST_BUNDLE, sqlFile } = {}) {
    bundle ??= await buildBundle();
    const server = new TestServer();
    running.add(server);
    try {
      await server.#setUp(bundle, { ...localSettings(), ...settings }, sqlFile);
    } catch (error) {
      await server.stop();
      throw error;
    }
    return server;
  }

  /** The variables by which a suite in another process finds this server. */
  get env() {
    return {
      ROSTER_TEST_URL: this.url,
      ROSTER_TEST_ROOT_TOKEN: this.rootToken,
      ROSTER_TEST_CONTROL: this.controlUrl,
    };
  }

  /** Where wrangler's output and the Worker's console go. */
  get logFile() {
    return join(this.#folder, "wrangler.log");
  }

  /** Makes D1 as just migrated, and forgets KV, mail and rate-limit counts. */
  async reset() {
    await this.#command("forgetAllButDatabase");
    await this.#restoreMigrated?.();
  }

  /** Notes D1 as it is now, for `restore`. */
  async save() {
    this.#restoreSaved = await this.#snapshot();
  }

  async restore() {
    if (!this.#restoreSaved) throw new Error("Nothing was saved");
    await this.#restoreSaved();
  }

  /**
   * @param {string} sql
   * @param {unknown[]} [params]
   * @returns {Promise<Record<string, any>[]>}
   */
  async sql(sql, params = []) {
    const [rows] = await this.#command("batch", [{ sql, params }]);
    return rows;
  }

  /** Waits, two seconds at most, for the work that the Worker does after responding. */
  async settle() {
    await this.#command("settle");
  }

  /**
   * What was sent since the last reset or restart, oldest first, once the Worker has settled.
   * @returns {Promise<import("./test-server/instrument.mjs").Mail[]>}
   */
  mail() {
    return this.#command("mail");
  }

  /** Fires the Cron Trigger and waits for it. */
  async cron() {
    const response = await fetch(`${this.url}/cdn-cgi/local/scheduled?cron=*+*+*+*+*`);
    const outcome = await response.text();
    if (!response.ok) throw new Error(`The scheduled handler failed: ${outcome}`);
  }

  /**
   * Runs a wrangler command on this server's configuration and state, and returns what it printed.
   * @param {string[]} args
   */
  wrangler(...args) {
    return captureWrangler([...args, ...this.#projectArguments]);
  }

  /** A crash: SIGKILL to workerd and the wrangler above it. The state stays. */
  async kill() {
    const dev = this.#dev;
    this.#dev = undefined;
    if (dev?.child.pid === undefined) return;
    try {
      process.kill(-dev.child.pid, "SIGKILL");
    } catch (error) {
      const alreadyGone = /** @type {NodeJS.ErrnoException} */ (error).code === "ESRCH";
      if (!alreadyGone) throw error;
    }
    await dev.exited;
  }

  /** Starts again at the same URL on the same state, killing it first if it is running. */
  async restart() {
    await this.kill();
    await this.#launch(new URL(this.url).port);
  }

  /** Ends the server and deletes its state. It acts at once, so that it also works at exit. */
  stop() {
    running.delete(this);
    this.#closeControls?.();
    const killed = this.kill();
    rmSync(this.#folder, { recursive: true, force: true, maxRetries: 3 });
    return killed;
  }

  /**
   * @param {string} bundle
   * @param {ReturnType<typeof localSettings>} settings
   * @param {string} [sqlFile]
   */
  async #setUp(bundle, settings, sqlFile) {
    this.rootToken = settings.ROOT_TOKEN;
    this.#projectArguments = writeProject(this.#folder, { bundle, settings, commandPath: this.#commandPath });
    if (sqlFile) await this.wrangler("d1", "execute", "DB", "--local", "--file", sqlFile);
    await migrateLocally(this.#projectArguments);
    await this.#launch("0");
    this.#restoreMigrated = await this.#snapshot();
    ({ url: this.controlUrl, close: this.#closeControls } = await serveControls(this));
  }

  #snapshot() {
    return takeSnapshot((statements) => this.#command("batch", statements));
  }

  /** @param {string} port */
  async #launch(port) {
    const log = openSync(this.logFile, "a");
    const address = ["--ip", "127.0.0.1", "--port", port, "--inspector-port", "0"];
    this.#dev = startWranglerDev([...this.#projectArguments, ...address], {
      output: log,
      detached: true,
      // Killed outright, wrangler cannot tidy up, so all that it writes goes in the folder.
      env: {
        TMPDIR: this.#folder,
        WRANGLER_LOG_PATH: join(this.#folder, "debug"),
        WRANGLER_REGISTRY_PATH: join(this.#folder, "registry"),
      },
    });
    closeSync(log);

    try {
      this.url = `http://127.0.0.1:${(await this.#dev.listening).port}`;
      await this.settle();
    } catch (error) {
      throw new Failure(`The test server did not start: ${error}\n${readFileSync(this.logFile, "utf8")}`);
    }
  }

  /**
   * @param {string} command one of those in instrument.mjs
   * @param {unknown} [argument]
   */
  async #command(command, argument) {
    const response = await fetch(this.url + this.#commandPath, {
      method: "POST",
      body: JSON.stringify({ command, argument }),
      signal: AbortSignal.timeout(60_000),
    });
    if (!response.ok) throw new Error(`${command}: ${response.status} ${await response.text()}`);
    const { result, error } = /** @type {{result: any, error?: string}} */ (await response.json());
    if (error) throw new Error(error);
    return result;
  }
}
