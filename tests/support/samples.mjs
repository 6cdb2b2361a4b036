// Keys and pictures to upload.

import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const ONE_PIXEL = Buffer.from(
  "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAAC0lEQVR4nGNgAAIAAAUAAXpeqz8AAAAASUVORK5CYII=",
  "base64",
);

/** A one-pixel PNG, padded after its end with noise, which decoders ignore. */
export function png(bytes = ONE_PIXEL.length) {
  return Buffer.concat([ONE_PIXEL, randomBytes(bytes - ONE_PIXEL.length)]);
}

/** A folder that is removed when the test ends. */
export function scratchFolder(test) {
  const folder = mkdtempSync(join(tmpdir(), "roster-scratch-"));
  test.after(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** A new public key, as a line of authorized_keys. */
export function sshKey(test) {
  const file = join(scratchFolder(test), "key");
  execFileSync("ssh-keygen", ["-q", "-t", "ed25519", "-N", "", "-C", "ann@laptop", "-f", file]);
  return readFileSync(`${file}.pub`, "utf8").trim();
}

/** A new armoured public key. Each of `userIds` adds a signed user id to it. */
export function gpgKey(test, userIds = []) {
  const home = scratchFolder(test);
  const gpg = (...args) =>
    execFileSync("gpg", ["--homedir", home, "--batch", "--passphrase", "", ...args], {
      encoding: "utf8",
      stdio: "pipe",
    });
  try {
    gpg("--quick-generate-key", "ann@example.com", "ed25519", "sign", "never");
    for (const userId of userIds) gpg("--quick-add-uid", "ann@example.com", userId);
    return gpg("--armor", "--export").trim();
  } finally {
    execFileSync("gpgconf", ["--homedir", home, "--kill", "gpg-agent"]);
  }
}
