// npm run build [-- --quick | --for-start | --check-size]: builds the Worker. wrangler runs this too.

import {
  buildBundle,
  chosenProfile,
  gzippedBytes,
  MAX_GZIPPED_BYTES,
  profileForStart,
  selectBundle,
} from "./lib/bundle.mjs";
import { readSwitches } from "./lib/options.mjs";
import { Failure, main, say } from "./lib/report.mjs";

await main(async () => {
  const switches = readSwitches("quick", "for-start", "check-size");
  const profile = switches.quick ? "quick" : switches["for-start"] ? profileForStart() : chosenProfile();
  const folder = await buildBundle(profile);
  selectBundle(profile);
  if (profile === "quick" && !switches["check-size"]) return;

  const bytes = gzippedBytes(folder);

  say(`build/${profile} is up to date: ${bytes.toLocaleString("en")} bytes gzipped`);
  if (switches["check-size"] && bytes > MAX_GZIPPED_BYTES) {
    throw new Failure(`The bundle is over its budget of ${MAX_GZIPPED_BYTES.toLocaleString("en")} bytes gzipped.`);
  }
});
