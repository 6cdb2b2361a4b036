// The commands under "Your first user" in docs/provisioning.md, run as they are written.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { apiOf } from "../support/api.mjs";
import { sharedServer as server } from "../support/server.mjs";

test("the guide leads from nothing to a provisioned user", async () => {
  const page = readFileSync(new URL("../../docs/provisioning.md", import.meta.url), "utf8");
  const guide = page.split("\n## ").find((section) => section.startsWith("Your first user"));
  const commands = [...guide.matchAll(/^```sh\n(.*?)^```/gms)].map(([, block]) => block).join("");
  const env = { ...process.env, ROSTER_URL: server.url, ROOT_TOKEN: server.rootToken };
  const [answer, found] = execFileSync("sh", ["-euc", commands], { env, encoding: "utf8" }).split("\n");

  assert.equal(answer, guide.match(/It prints `(.*?)`/)[1]);
  const [ann] = JSON.parse(found);
  assert.deepEqual([ann.name, ann.job_title, ann.state], ["Ann Lee", "SRE", "active"]);
  assert.equal((await apiOf(server).get(`/groups/platform/members/${ann.id}`)).access_level, 30);
  assert.deepEqual(
    (await server.mail()).map(({ to }) => to),
    ["ann@example.com"],
  );
});
