// A real Chromium on the test server, and the checks that every page gets.

import assert from "node:assert/strict";
import { createHmac } from "node:crypto";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import axe from "axe-core";
import { chromium } from "playwright-core";

const NAMES = ["chromium", "chromium-browser", "google-chrome"];
const SCREENS = { phone: { width: 360, height: 740 }, desktop: { width: 1200, height: 800 } };
const GRAVATAR = "https://www.gravatar.com/";

function findChromium() {
  const candidates = NAMES.flatMap((name) => process.env.PATH.split(delimiter).map((folder) => join(folder, name)));
  const found = candidates.find((path) => existsSync(path));
  assert.ok(found, `None of ${NAMES.join(", ")} is on PATH. Install Chromium.`);
  return found;
}

/** A page that reaches the server and the `others`, by origin. The test fails if it tries more, or breaks its own policy. */
export async function openPage(test, server, others = []) {
  const origins = [server.url, ...others];
  const reached = origins.map((origin) => `EXCLUDE ${new URL(origin).hostname}`);
  const args = [`--host-resolver-rules=MAP * ~NOTFOUND, ${reached.join(", ")}`];
  const browser = await chromium.launch({ executablePath: findChromium(), args });
  const page = await browser.newPage({ baseURL: server.url, viewport: SCREENS.desktop });
  const faults = [];
  page.on("console", (message) => message.text().includes("Content Security Policy") && faults.push(message.text()));
  await page.route(
    (url) => !origins.includes(url.origin),
    (route) => {
      if (!route.request().url().startsWith(GRAVATAR)) faults.push(`Loads ${route.request().url()}`);
      return route.fulfill({ contentType: "image/svg+xml", body: '<svg xmlns="http://www.w3.org/2000/svg"/>' });
    },
  );
  test.after(async () => {
    await browser.close();
    assert.deepEqual(faults, []);
  });
  return page;
}

/** Fills the fields, by their labels, of the form that has the button, and presses that. */
export async function submit(page, button, fields = {}) {
  const form = page.locator("form", { has: page.getByRole("button", { name: button, exact: true }) });
  for (const [label, value] of Object.entries(fields)) await form.getByLabel(label, { exact: true }).fill(value);
  await Promise.all([page.waitForEvent("load"), form.locator("button").click()]);
}

/**
 * At both widths and in both colour schemes: axe finds nothing serious, and nothing is wider than the screen.
 * With ROSTER_SCREENSHOTS set to a folder, a picture of each goes there.
 */
export async function inspect(page, name) {
  await page.evaluate(axe.source);
  for (const [screen, size] of Object.entries(SCREENS)) {
    for (const colorScheme of ["dark", "light"]) {
      const view = `${name}-${screen}-${colorScheme}`;
      await page.setViewportSize(size);
      await page.emulateMedia({ colorScheme });
      // With preload, axe would fetch the stylesheet itself, which the policy forbids.
      const { violations } = await page.evaluate("axe.run({ preload: false })");
      const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
      assert.deepEqual(
        serious.map(({ id, nodes }) => `${view}: ${id} at ${nodes[0].html}`),
        [],
      );
      assert.ok((await page.evaluate("document.documentElement.scrollWidth")) <= size.width, `${view} overflows`);
      const folder = process.env.ROSTER_SCREENSHOTS;
      if (folder) await page.screenshot({ path: join(folder, `${view}.png`), fullPage: true, caret: "initial" });
    }
  }
}

/** What an authenticator app with this base32 key shows, `steps` times 30 seconds from now (RFC 6238). */
export function totp(key, steps) {
  const digits = [...key.replaceAll(" ", "")].map((letter) => "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567".indexOf(letter));
  const seed = digits.reduce((number, digit) => number * 32n + BigInt(digit), 0n);
  const bytes = (number, length) => Buffer.from(number.toString(16).padStart(length * 2, "0"), "hex");
  const step = Math.floor(Date.now() / 30_000) + steps;
  const mac = createHmac("sha1", bytes(seed, 20)).update(bytes(step, 8)).digest();
  return String((mac.readUInt32BE(mac[19] & 15) & 0x7fffffff) % 1e6).padStart(6, "0");
}
