// What the scripts tell the person running them. It all goes to stderr, leaving stdout to results.

const HEARTBEAT_MS = 30_000;

/** A failure whose message says all there is to say, so it is shown without a stack trace. */
export class Failure extends Error {}

/** @param {string} message */
export function say(message) {
  console.error(`==> ${message}`);
}

/**
 * Announces slow work, and keeps showing that it is alive through silent stretches such as linking.
 * @template T
 * @param {string} title
 * @param {() => Promise<T>} work
 */
export async function step(title, work) {
  const started = Date.now();
  const elapsed = () => `${Math.round((Date.now() - started) / 1000)} s`;
  say(title);
  const heartbeat = setInterval(() => say(`${title}: ${elapsed()} so far`), HEARTBEAT_MS);
  try {
    const result = await work();
    say(`${title}: done in ${elapsed()}`);
    return result;
  } finally {
    clearInterval(heartbeat);
  }
}

/**
 * Runs a script's body, turning a Failure into a message and exit status 1.
 * @param {() => unknown} body
 */
export async function main(body) {
  try {
    await body();
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    console.error(`\nerror: ${error.message}`);
    process.exitCode = 1;
  }
}

/**
 * Runs every check even when some fail, so that one run shows all there is to mend.
 * @param {[name: string, check: () => Promise<unknown>][]} checks
 */
export async function runChecks(checks) {
  const failures = [];
  for (const [name, check] of checks) {
    try {
      await step(name, check);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      say(`${name}: FAILED`);
      failures.push(`  ${name}: ${error.message}`);
    }
  }
  if (failures.length > 0) {
    throw new Failure(`${failures.length} of ${checks.length} failed\n${failures.join("\n")}`);
  }
}
