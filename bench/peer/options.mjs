// better-auth at its fastest, short of caching a credential, which Roster does not do either.

import { admin, bearer } from "better-auth/plugins";

/** @satisfies {import("better-auth").BetterAuthOptions} */
export const options = {
  plugins: [admin(), bearer()],
  baseURL: "http://127.0.0.1",
  rateLimit: { enabled: false },
  telemetry: { enabled: false },
  // With joins, a session and its user are one query.
  advanced: { database: { joins: true, validateSchema: false } },
};
