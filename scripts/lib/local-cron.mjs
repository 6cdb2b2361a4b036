// `wrangler dev` does not fire Cron Triggers by itself.

import http from "node:http";
import https from "node:https";
import { say } from "./report.mjs";

/**
 * Fires it now and each minute, for as long as the process has other work.
 * @param {string} url of the local Worker
 */
export function fireCronEachMinute(url) {
  const fire = () =>
    (url.startsWith("https:") ? https : http)
      // wrangler's certificate is self-signed.
      .get(`${url}/cdn-cgi/local/scheduled?cron=*+*+*+*+*`, { rejectUnauthorized: false }, (answer) => answer.resume())
      .on("error", (error) => say(`The Cron Trigger was not fired: ${error.message}`));
  fire();
  setInterval(fire, 60_000).unref();
}
