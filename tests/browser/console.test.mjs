// The console in Chromium: a first afternoon with no API call, and then every page of a busy directory.

import assert from "node:assert/strict";
import { test } from "node:test";
import { PASSWORD, apiOf, newUser } from "../support/api.mjs";
import { ROSTER, finish, succeeds } from "../support/commands.mjs";
import { scratchFolder, sshKey } from "../support/samples.mjs";
import { sharedServer as server } from "../support/server.mjs";
import { inspect, openPage, submit, totp } from "./support.mjs";

const FIRST =
  "Ann Bo Chidi Dagny Élodie Farah Gökhan Hana Iñigo Jun Kwame Łucja Maximiliana Noor Søren Thảo محمد 美咲 Оля Zoë";
const LAST = "Lee Okafor Müller O'Brien Nguyễn Wolfeschlegel-Steinhausen García Rao Kim Ødegård";
const TITLES = [
  "Site Reliability Engineer",
  "Accountant",
  "",
  "Senior Vice President of Customer Success, EMEA",
  "Designer",
];
const GROUPS = ["sre", "finance", "eng/web", "sales", "eng/web; sre", "", "eng/platform"];

/** 200 people, and two rows that are refused. */
function staffFile() {
  const names = FIRST.split(" ").flatMap((first) => LAST.split(" ").map((last) => `${first} ${last}`));
  const latin = (name) =>
    name
      .normalize("NFD")
      .toLowerCase()
      .replaceAll(/[^a-z ]/g, "")
      .trim()
      .replace(" ", ".");
  const row = (name, index) => {
    const address = `${latin(name).includes(".") ? latin(name) : latin(name) + index}@example.com`;
    const status = index % 23 === 7 ? "Terminated" : "Active";
    return [index + 1, name, address, `"${TITLES[index % 5]}"`, GROUPS[index % 7], status, 50_000].join(",");
  };
  const refused = ["901,No Address,,,,Active,1", "902,On Leave,leave@example.com,,,Sabbatical,1"];
  const lines = ["Employee ID,Name,Post,Title,Groups,Status,Salary", ...names.map(row), ...refused];
  return { name: "staff.csv", mimeType: "text/csv", buffer: Buffer.from(lines.join("\n")) };
}

const follow = (scope, name) => scope.getByRole("link", { name, exact: true }).first().click();
const open = (page, section) => follow(page.getByRole("navigation", { name: "Console" }), section);
const unfold = (page, label) => page.locator("summary").getByText(label, { exact: true }).click();
const shows = (page, text) => page.getByText(text).first().waitFor();
const inDays = (days) => new Date(Date.now() + days * 86_400_000).toISOString().slice(0, 10);

async function signInAsRoot(t) {
  const page = await openPage(t, server);
  page.setDefaultTimeout(15_000);
  const options = { cwd: scratchFolder(t), env: { ROOT_TOKEN: server.rootToken } };
  await page.goto((await succeeds(finish([...ROSTER, "link", server.url], options))).stdout.trim());
  await inspect(page, "console-link");
  await submit(page, "Sign in as root");
  return page;
}

async function findPerson(page, name) {
  await open(page, "People");
  await submit(page, "Search", { "Name, username or address": name });
  await follow(page, name);
  await page.getByRole("heading", { name }).waitFor();
}

test("from the printed link to an offboarding, and then every page", async (t) => {
  const page = await signInAsRoot(t);
  await inspect(page, "console-empty");

  await t.test("root makes an admin, who must set up two-factor", async () => {
    await follow(page, "Make your own admin account");
    await inspect(page, "console-invite");
    await submit(page, "Invite", { Name: "Ada Ops", "Email address": "ada@example.com" });
    await inspect(page, "console-secret");
    await follow(page, "set its password now");
    await submit(page, "Set password", { "New password": PASSWORD, "Repeated password": PASSWORD });
    await submit(page, "Sign in", { "Username or email": "ada", Password: PASSWORD });
    await follow(page, "Console");
    await submit(page, "Set up two-factor");
    const code = totp(await page.locator("code.secret").innerText(), 0);
    await submit(page, "Turn on two-factor", { Code: code, "Current password": PASSWORD });
    await follow(page, "Go on to the console");
  });

  await t.test("a file is imported, once a header's meaning is corrected", async () => {
    await open(page, "Import");
    await page.getByLabel("File", { exact: true }).setInputFiles(staffFile());
    await submit(page, "Preview");
    await shows(page, "Every row is refused");
    await page.locator("summary").click();
    await page.getByLabel("File", { exact: true }).setInputFiles(staffFile());
    await page.getByLabel("Email address").selectOption("Post");
    await inspect(page, "console-columns");
    await submit(page, "Preview again");
    await shows(page, "Nothing has changed yet");
    await inspect(page, "console-preview");
    const [download] = await Promise.all([page.waitForEvent("download"), follow(page, "Download the refused rows")]);
    assert.match((await (await download.createReadStream()).toArray()).join(""), /\n203,Status Sabbatical is not/);
    await submit(page, "Apply import");
    await shows(page, "The import is done");
  });

  await t.test("a group is granted a host group", async () => {
    await open(page, "Hosts");
    await submit(page, "Create host group", { Name: "production", Description: "Web and database servers" });
    await shows(page, "/-/host");
    await inspect(page, "console-set-up");
    await follow(page, "Done");
    await page.getByLabel("With sudo").check();
    await submit(page, "Grant access", { "Group or username": "sre" });
    await findPerson(page, "Ann Lee");
    await unfold(page, "Add a key");
    await submit(page, "Add SSH key", { "Public key": sshKey(t) });
    await page.getByRole("row", { name: /production.*ann\.lee.*sudo/ }).waitFor();
  });

  await t.test("one person gets an end date, another is offboarded, and the trail says by whom", async () => {
    await unfold(page, "Set an end date");
    await submit(page, "Save end date", { "End date": inDays(10) });
    await shows(page, `Ends on ${inDays(10)}`);
    await unfold(page, "Edit");
    await submit(page, "Save details", { Note: "Contractor.\nAsk finance before extending." });
    await shows(page, "The change is saved");
    await inspect(page, "console-person");
    await findPerson(page, "Bo Okafor");
    await follow(page, "Offboard");
    await shows(page, "Logins and open sessions on production");
    await inspect(page, "console-offboard");
    await submit(page, "Offboard");
    await open(page, "Audit");
    await submit(page, "Filter", { Person: "bo.okafor" });
    await shows(page, "Ada Ops blocked bo.okafor.");
  });

  await t.test("every page of a directory with trouble in it", async () => {
    const root = apiOf(server);
    const { id } = await root.post("/hooks", { url: "http://127.0.0.1:9/chat", name: "Chat" });
    const okta = await root.post("/provisioning/sources", { name: "okta", kind: "scim" });
    const gitlab = await root.post("/provisioning/sources", { name: "gitlab", kind: "gitlab" });
    await fetch(`${server.url}/scim/v2/Users`, {
      method: "POST",
      headers: { Authorization: `Bearer ${okta.secret}`, "Content-Type": "application/json" },
      body: JSON.stringify({ userName: "ann.lee@example.com" }),
    });
    await root.post("/users", newUser("sam", { name: "Sam Night", admin: true }));
    await server.settle();
    await server.sql(`INSERT INTO hosts (host_group_id, name, address, synced_at, problem) VALUES
      (1, 'web-1', '192.0.2.1', unixepoch() * 1000, NULL), (1, 'db-1', '192.0.2.2', (unixepoch() - 7200) * 1000, NULL)`);
    await server.sql(`INSERT INTO mail_outbox (user_id, purpose, address, origin, next_attempt_at, failed_at, created_at, error)
      VALUES (3, 'invitation', 'ann.lee@example.com', '', 1 << 52, unixepoch() * 1000, unixepoch() * 1000, 'Mailbox full')`);
    const group = `groups/${(await root.get("/groups/sre")).id}`;
    const lists = ["people", "groups", "hosts", "imports", "sources", "hooks", "mail", "audit"];
    const things = [group, "hosts/1", "imports/2", `sources/${okta.id}`, `sources/${gitlab.id}`, `hooks/${id}`];
    for (const place of ["", ...lists, ...things]) {
      assert.equal((await page.goto(`/-/admin${place && "/"}${place}`)).status(), 200, place);
      await inspect(page, `console-${place.replace("/", "-") || "overview"}`);
    }
  });
});
