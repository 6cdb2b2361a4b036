// Tests of a running Roster, for what only the real platform can show. Each failure names its cure.

import { generateKeyPairSync, randomBytes } from "node:crypto";
import { setTimeout } from "node:timers/promises";
import { Failure, say } from "./report.mjs";

/** @typedef {{status: number, text: string, json: any, isRoster: boolean}} Answer */

const USER_PREFIX = "roster-check-";
const USER_NOTE = "Made by roster check, which deletes it again.";
/** An older user of a check is one that a killed run left. A younger one may be another run's. */
const LEFTOVER_AGE_MS = 5 * 60_000;
const READ_LOGS = "Read the Worker's log in Cloudflare's dashboard";

export function tokenFromEnvironment() {
  return process.env.ROSTER_TOKEN || process.env.ROOT_TOKEN || undefined;
}

/**
 * Waits a little for a new deploy to spread.
 * @param {string} url
 */
export async function isAnswering(url) {
  for (const wait of [0, 1000, 2000, 4000, 8000]) {
    await setTimeout(wait);
    if ((await send(url, undefined, "GET /-/health").catch(() => undefined))?.isRoster) return true;
  }
  return false;
}

/**
 * Without a token, only health is checked.
 * @param {string} url
 * @param {string} [token] an admin's
 */
export async function checkInstance(url, token) {
  const run = new Run(new URL(url).origin, token);
  say(`Checking ${run.origin}`);
  const isHealthy = await run.check("health", () => run.health());
  if (isHealthy && !token) say("The other checks need an admin's token in ROSTER_TOKEN");
  if (isHealthy && token && (await run.check("the token", () => run.signIn()))) {
    await run.checkWrites();
    await run.checkPlatform();
  }
  if (run.failures > 0) throw new Failure(`${run.failures} of the checks failed.`);
}

class Run {
  failures = 0;

  /**
   * @param {string} origin
   * @param {string} [token]
   */
  constructor(origin, token) {
    this.origin = origin;
    this.token = token;
  }

  /**
   * @param {string} name
   * @param {() => Promise<string | void>} test answers with a remark, if it has one
   */
  async check(name, test) {
    try {
      const remark = await test();
      console.log(`ok      ${name}${remark ? `: ${remark}` : ""}`);
      return true;
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      console.log(`FAILED  ${name}: ${error.message}`);
      this.failures += 1;
      return false;
    }
  }

  async health() {
    const answer = await send(this.origin, undefined, "GET /-/health");
    if (!answer.isRoster) {
      throw new Failure(
        `the answer, a ${answer.status}, is not Roster's. Check the URL, and exempt the host from any login page, ` +
          "redirect or bot challenge in front of it.",
      );
    }
    // Roster's own message has the cure.
    if (answer.status !== 200) throw new Failure(answer.json?.message ?? `${answer.status}. ${READ_LOGS}.`);
    for (const warning of answer.json.warnings) {
      // With no key or a wrong one, sources cannot suspend anyone.
      const isFatal = warning.startsWith("SECRET_KEY is not");
      console.log(isFatal ? `FAILED  the key: ${warning}` : `warning ${warning}`);
      this.failures += Number(isFatal);
    }
  }

  async signIn() {
    const cure = "Put ROOT_TOKEN, or an admin's token with the scope api, in ROSTER_TOKEN";
    const { protocol, hostname } = new URL(this.origin);
    if (protocol !== "https:" && !["localhost", "127.0.0.1", "[::1]"].includes(hostname)) {
      throw new Failure("it is not sent over plain http. Use the https URL.");
    }
    const user = await this.#expect(200, "GET /api/v4/user", undefined, cure);
    if (!user.is_admin) throw new Failure(`${user.username} is not an admin. ${cure}.`);
  }

  async checkWrites() {
    const username = USER_PREFIX + randomBytes(4).toString("hex");
    const key = unusableKey();
    const servesKey = async () => (await this.#expect(200, `GET /${username}.keys`)).includes(key);
    let user = "";
    // Held off, so that Ctrl-C leaves no user behind.
    const wait = () => say("Finishing this check first");
    process.on("SIGINT", wait);

    const isWritten = await this.check("a write", async () => {
      const account = { username, name: "Roster check", email: `${username}@roster.invalid`, note: USER_NOTE };
      const settings = { force_random_password: true, skip_confirmation: true, external: true, private_profile: true };
      const cure =
        "The token needs the scope api. If it has that, see whether the database is full or over its daily limit";
      user = `/api/v4/users/${(await this.#expect(201, "POST /api/v4/users", { ...account, ...settings }, cure)).id}`;
      await this.#expect(201, `POST ${user}/keys`, { title: "check", key });
    });
    if (isWritten) {
      // Nothing but the guard in the batch refuses a key that is taken.
      await this.check("a refused duplicate", async () => {
        const cure =
          "D1's errors no longer quote what Roster looks for, so refusals look like faults. Upgrade Roster, or report this";
        await this.#expect(400, `POST ${user}/keys`, { title: "again", key }, cure);
      });
      const cache = "Remove any cache rule or proxy that stores this host's answers.";
      await this.check(".keys before a block", async () => {
        if (!(await servesKey())) throw new Failure(`a new key is not listed. ${cache}`);
      });
      await this.check(".keys after a block", async () => {
        await this.#expect(201, `POST ${user}/block`);
        if (await servesKey()) throw new Failure(`a blocked user's key is still listed. ${cache}`);
      });
    }
    await this.check("leaving no user behind", () => this.#deleteUsers(username));
    process.off("SIGINT", wait);
  }

  /**
   * By name, since a user can exist though the answer to its creation was lost.
   * @param {string} own
   */
  async #deleteUsers(own) {
    const cure = `Run the check again in five minutes, or delete the user ${own} yourself`;
    for (const user of await this.#expect(
      200,
      `GET /api/v4/users?search=${USER_PREFIX}&per_page=100`,
      undefined,
      cure,
    )) {
      const isLeftover = user.note === USER_NOTE && Date.now() - Date.parse(user.created_at) > LEFTOVER_AGE_MS;
      if (user.username === own || isLeftover)
        await this.#expect(204, `DELETE /api/v4/users/${user.id}`, undefined, cure);
    }
  }

  async checkPlatform() {
    const found = this.#expect(200, "GET /api/v4/admin/diagnostics", undefined, "Deploy this version of Roster");
    await this.check("KV", async () => {
      const { kv_error: error } = await found;
      if (error)
        throw new Failure(
          `${error}. See that the namespace of STATUS_CACHE exists and has writes left today, and deploy again.`,
        );
    });
    await this.check("the rate limiters", async () => {
      const { rate_limit_error: error } = await found;
      if (error)
        throw new Failure(
          `${error}. Nothing is being limited. Deploy again, and until it is cured add a rate limiting rule to the zone.`,
        );
    });
    await this.check("the Cron Trigger", async () => {
      const { last_cron_run_at: last, cron_has_stopped: hasStopped } = await found;
      if (!hasStopped)
        return last ? `it last ran at ${last}` : "no run yet, and a new one can take 15 minutes. Check again then";
      throw new Failure(
        `it ${last ? `last ran at ${last}` : "has never run"}. Deploy again. If the dashboard shows runs, read their errors there.`,
      );
    });
  }

  /**
   * @param {number} status
   * @param {string} line such as "GET /api/v4/user"
   * @param {unknown} [body]
   * @param {string} [cure]
   */
  async #expect(status, line, body, cure = READ_LOGS) {
    const answer = await send(this.origin, this.token, line, body);
    if (answer.status === status) return answer.json ?? answer.text;
    throw new Failure(
      `${line} gave ${answer.status} ${JSON.stringify(answer.json ?? answer.text).slice(0, 200)}. ${cure}.`,
    );
  }
}

/**
 * @param {string} origin
 * @param {string | undefined} token
 * @param {string} line
 * @param {unknown} [body]
 * @returns {Promise<Answer>}
 */
async function send(origin, token, line, body) {
  const [method, path] = line.split(" ");
  try {
    const response = await fetch(new URL(path, origin), {
      method,
      headers: { "Content-Type": "application/json", ...(token && { "PRIVATE-TOKEN": token }) },
      body: JSON.stringify(body),
      // Or the token would follow it to another host.
      redirect: "manual",
      signal: AbortSignal.timeout(30_000),
    });
    const text = await response.text();
    const json = text && response.headers.get("content-type")?.includes("json") ? JSON.parse(text) : undefined;
    const isRoster = response.headers.has("x-request-id") && Boolean(json?.warnings ?? json?.message);
    return { status: response.status, text, json, isRoster };
  } catch (error) {
    throw new Failure(
      `${origin} did not answer (${/** @type {Error} */ (error).cause ?? error}). Check the URL and its DNS record.`,
    );
  }
}

/** An SSH public key whose private half is thrown away. */
function unusableKey() {
  const point = generateKeyPairSync("ed25519").publicKey.export({ type: "spki", format: "der" }).subarray(-32);
  return `ssh-ed25519 ${Buffer.concat([Buffer.from("\0\0\0\x0bssh-ed25519\0\0\0\x20"), point]).toString("base64")}`;
}
