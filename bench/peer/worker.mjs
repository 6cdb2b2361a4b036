// The peer: better-auth on D1, set up once for each isolate.

import { betterAuth } from "better-auth";
import { options } from "./options.mjs";

/** @type {ReturnType<typeof betterAuth> | undefined} */
let auth;

export default {
  /** @type {(request: Request, env: {DB: any, SECRET: string}) => Promise<Response>} */
  fetch(request, env) {
    auth ??= betterAuth({ ...options, database: env.DB, secret: env.SECRET });
    return auth.handler(request);
  },
};
