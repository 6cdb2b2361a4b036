// Keeping a Worker busy.

export const CONNECTIONS = 8;

/**
 * Runs `send` on every connection, again as soon as it ends, for as long as `goesOn` holds.
 * @param {() => Promise<unknown>} send
 * @param {() => boolean} goesOn
 */
export async function saturate(send, goesOn) {
  const connection = async () => {
    while (goesOn()) await send();
  };
  await Promise.all(Array.from({ length: CONNECTIONS }, connection));
}

/**
 * A function that does the work for some seconds and gives the answers a second. No turn comes twice.
 * @param {import("./contender.mjs").Contender} contender
 * @param {import("./calls.mjs").Work} work
 * @returns {(seconds: number) => Promise<number>}
 */
export function timer(contender, work) {
  let turn = 0;
  return async (seconds) => {
    const [firstTurn, start] = [turn, performance.now()];
    await saturate(
      () => contender.send(work(turn++)),
      () => performance.now() - start < seconds * 1000,
    );
    return ((turn - firstTurn) * 1000) / (performance.now() - start);
  };
}
