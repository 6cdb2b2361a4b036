// Tests a running Roster.

import { checkInstance, tokenFromEnvironment } from "./lib/checks.mjs";
import { readDevVars } from "./lib/dev-vars.mjs";
import { readArguments } from "./lib/options.mjs";
import { Failure, main } from "./lib/report.mjs";

import { isLocal } from "./lib/sign-in-link.mjs";

const HELP = `Usage: roster check URL

Tests a running Roster: health, the token, a write, a refused duplicate, .keys before and after a block, KV, the rate
limiters and the Cron Trigger. It makes one user and deletes it, which system hooks and the audit trail will show.

It takes an admin's token from ROSTER_TOKEN or ROOT_TOKEN, or for localhost from .dev.vars.`;

await main(async () => {
  const { positionals } = readArguments(HELP, { allowPositionals: true });
  const url = URL.parse(positionals[0] ?? "");
  if (positionals.length !== 1 || !url?.protocol.startsWith("http")) {
    throw new Failure(`Give one URL, such as https://roster.example.com\n\n${HELP}`);
  }
  const token = tokenFromEnvironment() ?? (isLocal(url) ? readDevVars(".dev.vars").ROOT_TOKEN : undefined);
  await checkInstance(url.href, token);
  if (!token) throw new Failure("Only health was checked.");
});
