// The test server that `npm test` starts for the files of this stage and resets before each file.
// A test that needs other settings, a crash or a second server starts its own TestServer instead.

export { TestServer } from "../../scripts/lib/test-server.mjs";

function setting(name) {
  if (!process.env[name]) throw new Error(`${name} is not set. Run this file with \`npm test -- node NAME\`.`);
  return process.env[name];
}

async function control(method, path, body) {
  const response = await fetch(setting("ROSTER_TEST_CONTROL") + path, { method, body: JSON.stringify(body) });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

/** Its members mean what they do on a TestServer. */
export const sharedServer = {
  get url() {
    return setting("ROSTER_TEST_URL");
  },
  get rootToken() {
    return setting("ROSTER_TEST_ROOT_TOKEN");
  },
  reset: () => control("POST", "/reset"),
  settle: () => control("POST", "/settle"),
  cron: () => control("POST", "/cron"),
  mail: () => control("GET", "/mail"),
  sql: (sql, params) => control("POST", "/sql", { sql, params }),
};
