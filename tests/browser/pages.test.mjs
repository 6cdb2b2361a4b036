// The pages in Chromium, from an invitation to a sign-in with two-factor. axe-core looks at each on the way.

import assert from "node:assert/strict";
import { beforeEach, test } from "node:test";
import { PASSWORD, apiOf, newUser } from "../support/api.mjs";
import { gpgKey, png, sshKey } from "../support/samples.mjs";
import { sharedServer as server } from "../support/server.mjs";
import { inspect, openPage, submit, totp } from "./support.mjs";

const root = apiOf(server);
const LOGIN = "Username or email";

beforeEach(() => server.reset());

async function followMail(page) {
  await server.settle();
  await page.goto((await server.mail()).at(-1).text.match(/^http\S+/m)[0]);
}

const signIn = (page, password = PASSWORD) => submit(page, "Sign in", { [LOGIN]: "ann.lee", Password: password });
const choose = (password) => ({ "New password": password, "Repeated password": password });
const heading = (page) => page.locator("h1").innerText();
const unfold = (page, label) => page.getByText(label, { exact: true }).click();

test("an invited user sets a password, adds a key and a token, and signs in with two-factor", async (t) => {
  const invited = { name: "Ann Lee", reset_password: true, skip_confirmation: false };
  const { id } = await root.post("/users", newUser("ann.lee", invited));
  const page = await openPage(t, server);

  await followMail(page);
  await inspect(page, "set-password");
  await submit(page, "Set password", choose(PASSWORD));
  await inspect(page, "sign-in");
  assert.ok((await root.get(`/users/${id}`)).confirmed_at);
  await signIn(page);
  await inspect(page, "account-new");
  assert.equal(await page.evaluate("document.cookie"), "");

  const key = sshKey(t);
  await submit(page, "Add SSH key", { "Public key": key });
  const keys = await (await fetch(`${server.url}/ann.lee.keys`)).text();
  assert.equal(keys.split(/\s/)[1], key.split(" ")[1]);

  await unfold(page, "New token");
  await submit(page, "Create token", { "Token name": "Deploy script" });
  await inspect(page, "token");
  assert.equal((await apiOf(server, await page.locator(".secret").innerText()).get("/user")).id, id);

  await page.getByRole("link", { name: "Back to your account" }).click();
  await submit(page, "Set up two-factor");
  await inspect(page, "two-factor-set-up");
  assert.ok(await page.getByAltText("QR code").evaluate((image) => image.naturalWidth > 0));
  const seed = await page.locator(".secret").innerText();
  await submit(page, "Turn on two-factor", { Code: totp(seed, 0), "Current password": PASSWORD });
  await inspect(page, "recovery-codes");

  await page.goto("/-/account");
  await submit(page, "Sign out");
  await signIn(page);
  await inspect(page, "code");
  await submit(page, "Verify", { Code: totp(seed, 1) });
  await inspect(page, "account");
  assert.equal(await heading(page), "Ann Lee");
  const ann = await root.get(`/users/${id}`);
  assert.deepEqual([ann.two_factor_enabled, ann.sign_in_count], [true, 2]);
});

test("a member whose group requires two-factor is led to set it up", async (t) => {
  const { id } = await root.post("/users", newUser("ann.lee"));
  await root.post("/groups", {
    name: "SRE",
    path: "sre",
    require_two_factor_authentication: true,
    two_factor_grace_period: 0,
  });
  await root.post("/groups/sre/members", { user_id: id, access_level: 30 });
  const page = await openPage(t, server);

  await page.goto("/-/sign_in");
  await signIn(page);
  await inspect(page, "two-factor-required");
  await submit(page, "Set up two-factor");
  await inspect(page, "two-factor-required-set-up");
  const seed = await page.locator(".secret").innerText();
  await submit(page, "Turn on two-factor", { Code: totp(seed, 0), "Current password": PASSWORD });
  await page.getByRole("link", { name: "Go on to your account" }).click();
  assert.equal(await heading(page), "ann.lee");
});

test("a user fills in the account, and a refused form has the focus on its problem", async (t) => {
  const { id } = await root.post("/users", newUser("ann.lee", { name: "Ann Lee" }));
  const page = await openPage(t, server);
  await page.goto("/-/sign_in");
  await page.keyboard.press("Tab");
  for (const text of ["ann.lee", PASSWORD]) {
    await page.keyboard.press("Tab");
    await page.keyboard.type(text);
  }
  await Promise.all([page.waitForEvent("load"), page.keyboard.press("Enter")]);

  const bio = "Keeps the **edge** running.";
  await submit(page, "Save profile", { Bio: bio, "Job title": "SRE", Location: "Oslo", Website: "nowhere" });
  await page.locator("[name=website_url]:focus").waitFor();
  await inspect(page, "account-refused");
  await submit(page, "Save profile", { Website: "https://example.com/ann" });
  assert.equal((await root.get(`/users/${id}`)).bio, bio);

  await submit(page, "Set status", { Message: "On call this week", Emoji: "coffee" });
  await unfold(page, "New GPG key");
  await submit(page, "Add GPG key", { "Armoured key": gpgKey(t) });
  await unfold(page, "Another address");
  await submit(page, "Add address", { "Email address": "ann@work.example" });
  await page.locator("details").evaluateAll((all) => all.forEach((details) => (details.open = true)));
  await inspect(page, "account-unfolded");
  await page.getByLabel("Picture").setInputFiles({ name: "me.png", mimeType: "image/png", buffer: png() });
  await submit(page, "Upload picture");
  assert.equal(await page.locator(".avatar img").evaluate((image) => image.naturalWidth), 1);

  await followMail(page);
  await inspect(page, "confirm");
  await submit(page, "Confirm");
  await inspect(page, "confirmed");
  await page.goto("/ann.lee");
  await inspect(page, "profile");
  await submit(page, "Sign out");
  await page.goto("/ann.lee");
  await inspect(page, "profile-for-strangers");
});

test("a user who cannot sign in finds the way back", async (t) => {
  const { id } = await root.post("/users", newUser("ann.lee"));
  const page = await openPage(t, server);
  await page.goto("/");
  await inspect(page, "start");
  await page.locator("main").getByRole("link", { name: "Sign in" }).click();
  await signIn(page, "a wrong guess");
  await inspect(page, "sign-in-refused");
  await page.getByRole("link", { name: "Forgot your password?" }).click();
  await inspect(page, "forgotten");
  await submit(page, "Send a link", { [LOGIN]: "ann.lee@example.com" });
  await inspect(page, "sent");

  await root.put(`/users/${id}`, { password: "set-by-an-admin" });
  await page.goto("/-/password?token=voided");
  await inspect(page, "dead-link");
  await page.goto("/-/confirmation/new");
  await inspect(page, "confirm-again");
  await page.goto("/nobody");
  await inspect(page, "not-found");

  await page.goto("/-/sign_in");
  await signIn(page, "set-by-an-admin");
  await inspect(page, "forced-change");
  await submit(page, "Change password", choose(PASSWORD));
  assert.equal(await heading(page), "ann.lee");
});

test("markup and very long words stay text, inside the screen", async (t) => {
  const text = `<img src=x onerror=alert(1)>${"W".repeat(150)}`;
  const fields = { name: text, bio: text, location: text, job_title: text, note: text, admin: true };
  const { id } = await root.post("/users", newUser("ann.lee", fields));
  await root.post(`/users/${id}/keys`, { title: text, key: sshKey(t) });
  await root.post(`/users/${id}/emails`, { email: `${"w".repeat(200)}@example.com`, skip_confirmation: true });
  const page = await openPage(t, server);
  await page.goto("/-/sign_in");
  await signIn(page);
  for (const [path, name] of Object.entries({ "/-/account": "account-long", "/ann.lee": "profile-long" })) {
    await page.goto(path);
    await inspect(page, name);
    assert.deepEqual([await heading(page), await page.locator("img[src=x]").count()], [text, 0]);
  }
});
