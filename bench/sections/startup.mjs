// What a new isolate costs its first caller.

import { gzippedBytes, MAX_GZIPPED_BYTES } from "../../scripts/lib/bundle.mjs";
import { floorRead, PEER, ROSTER } from "../lib/calls.mjs";
import { Contender } from "../lib/contender.mjs";
import { figure, median, table, verdict } from "../lib/figures.mjs";
import * as plans from "../lib/plans.mjs";

const ROUNDS = 15;
const MAX_EXTRA_MS = 30;

/** @param {string} bundle */
export async function startup(bundle) {
  const all = [await plans.roster(bundle), await plans.floor(), await plans.peer()];
  const works = [ROSTER.user, floorRead, PEER.user];
  const times = all.map(() => /** @type {{request: number, launch: number}[]} */ ([]));
  await Contender.running(all, async (...contenders) => {
    for (let round = 0; round < ROUNDS; round++) {
      for (const [index, contender] of contenders.entries()) {
        await contender.stop();
        const launched = performance.now();
        await contender.start();
        const asked = performance.now();
        await contender.send(works[index](round));
        const answered = performance.now();
        times[index].push({ request: answered - asked, launch: answered - launched });
      }
    }
  });

  const [request, launch] = /** @type {const} */ (["request", "launch"]).map((span) =>
    times.map((rounds) => median(rounds.map((time) => time[span]))),
  );
  const cells = (/** @type {number[]} */ [ours, floor, peer]) =>
    [ours, floor, peer, ours - floor].map((time) => `${figure(time)} ms`);
  const lines = [
    ["First request", ...cells(request), verdict(`${MAX_EXTRA_MS} ms`, request[0] - request[1] <= MAX_EXTRA_MS)],
    ["Launching workerd, and the first request", ...cells(launch), "none"],
  ];
  const bytes = gzippedBytes(bundle);
  return `The bundle is ${figure(bytes)} bytes gzipped; \
${verdict(`target ${figure(MAX_GZIPPED_BYTES)}`, bytes <= MAX_GZIPPED_BYTES)}.
Getting a user from a new workerd, medians of ${ROUNDS} alternating launches:

${table(["Time", "Roster", "Floor", "Peer", "Roster − floor", "Target"], lines)}`;
}
