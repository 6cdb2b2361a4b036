// Prints a link that signs root in to the console.

import { tokenFromEnvironment } from "./lib/checks.mjs";
import { readDevVars } from "./lib/dev-vars.mjs";
import { readArguments } from "./lib/options.mjs";
import { Failure, main } from "./lib/report.mjs";
import { isLocal, signInLink } from "./lib/sign-in-link.mjs";

const HELP = `Usage: roster link [URL]

Prints a link that signs root in to the admin console. It works once, for 15 minutes.

The URL is that of a running Roster, and http://localhost:8787 by default. Root's token comes from ROOT_TOKEN, or for
localhost from .dev.vars.`;

await main(async () => {
  const { positionals } = readArguments(HELP, { allowPositionals: true });
  const url = URL.parse(positionals[0] ?? "http://localhost:8787");
  if (positionals.length > 1 || !url?.protocol.startsWith("http")) {
    throw new Failure(`Give one URL, such as https://roster.example.com\n\n${HELP}`);
  }
  const token =
    process.env.ROOT_TOKEN || (isLocal(url) && readDevVars(".dev.vars").ROOT_TOKEN) || tokenFromEnvironment();
  if (!token) throw new Failure("Put root's token in ROOT_TOKEN. The first deploy printed it.");
  console.log(await signInLink(url.href, token));
});
