// Single sign-on in Chromium, against other people's code: openid-client signs in to Roster, and Roster signs in
// against oidc-provider and against another Roster.

import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { beforeEach, test } from "node:test";
import Provider from "oidc-provider";
import * as client from "openid-client";
import { PASSWORD, apiOf, newUser } from "../support/api.mjs";
import { TestServer, sharedServer as server } from "../support/server.mjs";
import { inspect, openPage, submit, totp } from "./support.mjs";

const root = apiOf(server);

beforeEach(() => server.reset());

/** Under another host name than Roster's, so that the browser treats it as another site. */
async function otherSite(t, handle) {
  const site = createServer(handle).listen(0, "localhost");
  await once(site, "listening");
  t.after(() => site.close().closeAllConnections());
  return `http://localhost:${site.address().port}`;
}

const signIn = (page, login) => submit(page, "Sign in", { "Username or email": login, Password: PASSWORD });
const press = (page, name) => page.getByRole("button", { name, exact: true }).click();

async function openConsole(page, place) {
  await page.goto((await root.post("/admin/sign_in_link")).url);
  await submit(page, "Sign in as root");
  await page.goto(`/-/admin/${place}`);
}

test("openid-client signs in to Roster, two-factor included", async (t) => {
  const site = await otherSite(t, (_, response) => response.end("The wiki"));
  const [page, redirect_uri] = [await openPage(t, server, [site]), `${site}/callback`];
  const ann = await root.post("/users", newUser("ann"));
  await root.post("/groups", { name: "Eng", path: "eng" });
  await root.post("/groups/eng/members", { user_id: ann.id, access_level: 30 });

  await openConsole(page, "applications");
  await inspect(page, "applications-none");
  await submit(page, "Add application", { Name: "Wiki", "Redirect addresses": redirect_uri, Groups: "eng" });
  await inspect(page, "application-secret");
  const [issuer, id, secret] = await page.locator("main code").allInnerTexts();
  await page.getByRole("link", { name: "Done" }).click();
  await page.getByRole("button", { name: "Save application" }).waitFor();
  await inspect(page, "application");
  await submit(page, "Save application");
  assert.equal((await root.get("/audit_events"))[0].details.event_name, "application_added");
  await submit(page, "Sign out");

  await signIn(page, "ann");
  await submit(page, "Set up two-factor");
  const key = await page.locator("code.secret").innerText();
  await submit(page, "Turn on two-factor", { Code: totp(key, 0), "Current password": PASSWORD });
  await page.context().clearCookies();

  const execute = [client.allowInsecureRequests, client.enableNonRepudiationChecks];
  const config = await client.discovery(new URL(issuer), id, secret, client.ClientSecretBasic(secret), { execute });
  const [verifier, state, nonce] = [client.randomPKCECodeVerifier(), client.randomState(), client.randomNonce()];
  const challenge = {
    code_challenge: await client.calculatePKCECodeChallenge(verifier),
    code_challenge_method: "S256",
  };
  const asked = { redirect_uri, scope: "openid email read_user", state, nonce, max_age: "300", ...challenge };
  await page.goto(client.buildAuthorizationUrl(config, asked).href);
  await signIn(page, "ann");
  await page.getByLabel("Code", { exact: true }).fill(totp(key, 1));
  await press(page, "Verify");
  await page.waitForURL(`${redirect_uri}?**`);

  const checks = { pkceCodeVerifier: verifier, expectedState: state, expectedNonce: nonce, maxAge: 300 };
  const tokens = await client.authorizationCodeGrant(config, new URL(page.url()), checks);
  const { sub, email, email_verified, groups_direct } = tokens.claims();
  assert.deepEqual([sub, email, email_verified, groups_direct], [String(ann.id), "ann@example.com", true, ["eng"]]);
  assert.deepEqual((await client.fetchUserInfo(config, tokens.access_token, sub)).groups, ["eng"]);
  const next = await client.refreshTokenGrant(config, tokens.refresh_token);
  assert.equal((await apiOf(server, next.access_token).get("/user")).username, "ann");

  await page.goto("/-/account");
  await inspect(page, "account-applications");
  await client.tokenRevocation(config, next.refresh_token);
  await assert.rejects(client.fetchUserInfo(config, next.access_token, sub), client.WWWAuthenticateChallengeError);
});

test("Roster signs in against oidc-provider, and proves it again there", async (t) => {
  let logins = 0;
  const issuer = await otherSite(t, async (request, response) => {
    if (!request.url.startsWith("/interaction/")) return provider.callback()(request, response);
    // Stands for its own pages: Ann signs in, and agrees.
    logins += 1;
    const grant = new provider.Grant({ accountId: "00u-ann", clientId: "roster" });
    grant.addOIDCScope("openid email profile");
    const outcome = { login: { accountId: "00u-ann" }, consent: { grantId: await grant.save() } };
    await provider.interactionFinished(request, response, outcome);
  });
  const secret = "a secret+with/signs%";
  const provider = new Provider(issuer, {
    clients: [
      { client_id: "roster", client_secret: secret, redirect_uris: [`${server.url}/-/sign_in/with/okta/callback`] },
    ],
    claims: { email: ["email", "email_verified"], profile: ["name"] },
    ttl: { AccessToken: 600, Grant: 600, IdToken: 600, Interaction: 600, Session: 600 },
    features: { devInteractions: { enabled: false } },
    pkce: { required: () => true },
    findAccount: (_, accountId) => ({
      accountId,
      claims: () => ({ sub: accountId, name: "Ann Lee", email: "ann.lee@example.com", email_verified: true }),
    }),
  });
  const page = await openPage(t, server, [issuer]);

  await openConsole(page, "providers");
  await inspect(page, "providers-none");
  await page.getByLabel("Make an account for anyone new who signs in").check();
  const settings = { Name: "Okta", Issuer: issuer, "Client ID": "roster", "Client secret": secret };
  await submit(page, "Add provider", { ...settings, "Allowed domains": "example.com" });
  await inspect(page, "provider");
  await submit(page, "Sign out");

  await inspect(page, "sign-in-provider");
  await press(page, "Sign in with Okta");
  await page.waitForURL("**/-/account");
  assert.equal(await page.locator("h1").innerText(), "Ann Lee");

  await server.sql("UPDATE browser_sessions SET proved_at = proved_at - 3600000");
  await page.reload();
  await inspect(page, "account-provider");
  // It counts whole seconds.
  await page.waitForTimeout(1100);
  await page.getByRole("link", { name: "Sign in again" }).first().click();
  await press(page, "Sign in with Okta");
  await page.waitForURL("**/-/account");
  assert.deepEqual([logins, await page.getByRole("link", { name: "Sign in again" }).count()], [2, 0]);
});

test("Roster signs in against another Roster", async (t) => {
  const other = await TestServer.start();
  t.after(() => other.stop());
  // Two ports of one host would share their cookie.
  const issuer = other.url.replace("127.0.0.1", "localhost");
  const redirect_uri = `${server.url}/-/sign_in/with/head-office/callback`;
  const made = await apiOf(other).post("/applications", {
    name: "Branch",
    redirect_uri,
    scopes: "openid email profile",
  });
  const there = await apiOf(other).post("/users", newUser("ann"));
  const here = await root.post("/users", newUser("alee", { email: "ann@example.com" }));
  const credentials = { client_id: made.application_id, client_secret: made.secret };
  await root.post("/sign_in_providers", {
    name: "Head office",
    issuer,
    allowed_domains: "example.com",
    ...credentials,
  });

  const page = await openPage(t, server, [issuer]);
  await page.goto("/-/sign_in");
  await press(page, "Sign in with Head office");
  await page.waitForURL(`${issuer}/-/sign_in?**`);
  await signIn(page, "ann");
  await page.waitForURL(`${server.url}/-/account`);
  assert.equal((await root.get(`/users/${here.id}/sign_in_links`))[0].subject, String(there.id));

  await apiOf(other).post("/signing_keys/rotate", { overlap: false });
  await submit(page, "Sign out");
  await press(page, "Sign in with Head office");
  await page.waitForURL(`${server.url}/-/account`);
});
