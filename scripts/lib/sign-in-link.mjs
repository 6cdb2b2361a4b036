// The link that signs root in to the console.

import http from "node:http";
import https from "node:https";
import { text } from "node:stream/consumers";
import { Failure, say } from "./report.mjs";

/** @param {URL} url */
export const isLocal = (url) => ["localhost", "127.0.0.1", "[::1]"].includes(url.hostname);

/**
 * @param {string} site
 * @param {string} rootToken
 * @returns {Promise<string>}
 */
export async function signInLink(site, rootToken) {
  const url = new URL("/api/v4/admin/sign_in_link", site);
  // wrangler's certificate is self-signed.
  const options = { method: "POST", headers: { "PRIVATE-TOKEN": rootToken }, rejectUnauthorized: !isLocal(url) };
  /** @type {http.IncomingMessage} */
  const answer = await new Promise((resolve, reject) =>
    (url.protocol === "https:" ? https : http)
      .request(url, { ...options, signal: AbortSignal.timeout(30_000) }, resolve)
      .on("error", (error) =>
        reject(new Failure(`${url.origin} did not answer (${error.message}). Is Roster running?`)),
      )
      .end(),
  );
  const body = await text(answer);
  if (answer.statusCode === 201) return JSON.parse(body).url;
  const cure = [401, 403].includes(answer.statusCode ?? 0) ? " Only that Roster's ROOT_TOKEN makes a link." : "";
  throw new Failure(`${url.origin} answered ${answer.statusCode} ${body.slice(0, 200)}.${cure}`);
}

/**
 * The link itself goes only to a terminal, since others may read a log.
 * @param {string} site
 * @param {string} rootToken
 */
export async function offerConsole(site, rootToken) {
  const command = `npx roster link ${site}`;
  if (!process.stdout.isTTY) return say(`For a link to the admin console, run: ${command}`);
  try {
    const link = await signInLink(site, rootToken);
    console.log(
      `Open the admin console:\n\n  ${link}\n\nThe link works once, for 15 minutes. For another: ${command}\n`,
    );
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    say(`No link to the admin console was made. ${error.message}`);
  }
}
