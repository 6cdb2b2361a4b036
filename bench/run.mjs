// npm run bench [-- SECTION...]: measures the release build, and prints the figures of docs/performance.md.

import { readFileSync } from "node:fs";
import { cpus, totalmem, type } from "node:os";
import { join } from "node:path";
import { buildBundle } from "../scripts/lib/bundle.mjs";
import { ROOT } from "../scripts/lib/paths.mjs";
import { Failure, main, step } from "../scripts/lib/report.mjs";
import { PEER_VERSION } from "./lib/plans.mjs";
import { busy } from "./sections/busy.mjs";
import { imports } from "./sections/imports.mjs";
import { memory } from "./sections/memory.mjs";
import { rows } from "./sections/rows.mjs";
import { startup } from "./sections/startup.mjs";
import { throughput } from "./sections/throughput.mjs";

/** @type {Record<string, (bundle: string) => Promise<string>>} */
const SECTIONS = { throughput, rows, busy, startup, memory, imports };

function machine() {
  const { version } = JSON.parse(readFileSync(join(ROOT, "node_modules/workerd/package.json"), "utf8"));
  const hardware = `${cpus().length} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB, ${type()}`;
  return `Measured on ${hardware}, with workerd ${version} and better-auth ${PEER_VERSION}.`;
}

await main(async () => {
  const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SECTIONS);
  const unknown = names.find((name) => !Object.hasOwn(SECTIONS, name));
  if (unknown) throw new Failure(`There is no section "${unknown}". They are ${Object.keys(SECTIONS).join(", ")}.`);

  const bundle = await buildBundle("release");
  console.log(machine());
  for (const name of names) {
    const figures = await step(name, () => SECTIONS[name](bundle));
    console.log(`\n### ${name[0].toUpperCase()}${name.slice(1)}\n\n${figures}`);
  }
});
