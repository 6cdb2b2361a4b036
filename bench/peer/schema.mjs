// Prints better-auth's own schema. It has every index that its guide to performance advises for these plugins:
// user.email, account.userId, session.userId, session.token and verification.identifier.

import { DatabaseSync } from "node:sqlite";
import { getMigrations } from "better-auth/db/migration";
import { options } from "./options.mjs";

const { compileMigrations } = await getMigrations({ ...options, database: new DatabaseSync(":memory:") });
console.log(await compileMigrations());
