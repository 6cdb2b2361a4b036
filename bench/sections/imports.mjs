// A spreadsheet of new people, the same one again, and the export of them all.

import { setTimeout as sleep } from "node:timers/promises";
import { Contender, withMeter } from "../lib/contender.mjs";
import { figure, table, verdict } from "../lib/figures.mjs";
import * as plans from "../lib/plans.mjs";

const SIZES = [2000, 20_000];
const USERS_BEFORE = 1000;
/** "In proportion" allows ten times the rows this many times the time. */
const MAX_GROWTH = 12;
const POLL_MS = 100;
const SOURCES = "/api/v4/provisioning/sources";

/** @param {number} rows */
export function staffFile(rows) {
  const line = (/** @type {unknown} */ _, /** @type {number} */ number) =>
    `${number},Newcomer,Number ${number},newcomer.${number}@staff.example,Active,team-${number % 20},81000`;
  const header = "Employee #,First Name,Last Name,Work Email,Status,Groups,Pay Rate";
  return [header, ...Array.from({ length: rows }, line)].join("\n");
}

/**
 * Polls an import until it is in this state.
 * @param {Contender} roster
 * @param {string} path
 * @param {string} state
 */
export async function until(roster, path, state) {
  for (;;) {
    const { answer } = await roster.send({ path, isRight: (it) => it.state !== "failed" });
    if (answer.state === state) return answer;
    await sleep(POLL_MS);
  }
}

/**
 * Answers the path of the new source's imports.
 * @param {Contender} roster
 */
export async function csvSource(roster) {
  const { answer } = await roster.send({ path: SOURCES, body: { name: "staff", kind: "csv" }, isRight: Boolean });
  return `${SOURCES}/${answer.id}/imports`;
}

/** @param {() => Promise<unknown>} work */
async function seconds(work) {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

/**
 * @param {Contender} roster
 * @param {number} rows
 */
async function measure(roster, rows) {
  const [imports, body, times] = [await csvSource(roster), staffFile(rows), /** @type {number[]} */ ([])];
  for (const action of ["create", "unchanged"]) {
    let path = "";
    const preview = async () => {
      path = `${imports}/${(await roster.send({ path: imports, body, isRight: Boolean })).answer.id}`;
      await until(roster, path, "previewed");
    };
    const apply = async () => {
      await roster.send({ path: `${path}/apply`, body: {}, isRight: Boolean });
      await until(roster, path, "done");
    };
    times.push(await seconds(preview), await seconds(apply));
    await roster.send({ path, isRight: ({ counts }) => counts[action] === rows });
  }
  const isWhole = (/** @type {string} */ text) => text.split("@staff.example").length === rows + 1;
  times.push(await seconds(() => roster.send({ path: "/api/v4/exports/users.csv", isRight: isWhole })));
  return { times, wasmBytes: (await roster.readMeter()).wasmBytes };
}

/** @param {string} bundle */
export async function imports(bundle) {
  /** @type {Awaited<ReturnType<typeof measure>>[]} */
  const runs = [];
  for (const rows of SIZES) {
    const plan = withMeter(await plans.roster(bundle, USERS_BEFORE));
    runs.push(await Contender.running([plan], (roster) => measure(roster, rows)));
  }
  const [small, large] = runs;
  const names = ["Preview, all new", "Apply", "Preview, the same file again", "Apply", "Export `users.csv`"];
  const lines = names.map((name, index) => {
    const growth = large.times[index] / small.times[index];
    const judged = `${figure(growth, 1)}; ${verdict(`target ${MAX_GROWTH}`, growth <= MAX_GROWTH)}`;
    return [name, ...runs.map(({ times }) => `${figure(times[index], 1)} s`), judged];
  });
  const memory = ["Wasm memory at the end", ...runs.map(({ wasmBytes }) => `${figure(wasmBytes / 1e6, 1)} MB`), ""];
  return `A spreadsheet in which each person joins one group, into a directory of ${figure(USERS_BEFORE)}. \
One run of each, polled throughout.

${table(["Work", ...SIZES.map((rows) => `${figure(rows)} rows`), "Growth"], [...lines, memory])}`;
}
