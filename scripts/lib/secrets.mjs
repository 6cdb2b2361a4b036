// The Worker's two secrets.

import { randomBytes } from "node:crypto";

export function freshSecrets() {
  return {
    ROOT_TOKEN: `glpat-${randomBytes(24).toString("base64url")}`,
    SECRET_KEY: randomBytes(32).toString("base64url"),
  };
}
