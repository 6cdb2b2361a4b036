// Builds if need be, migrates and serves.

import { existsSync, mkdirSync, rmSync, symlinkSync, watchFile, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { buildBundle, profileForStart } from "./lib/bundle.mjs";
import { completeDevVars, localSettings } from "./lib/dev-vars.mjs";
import { readIfPresent } from "./lib/files.mjs";
import { ownRateLimits } from "./lib/instance.mjs";
import { fireCronEachMinute } from "./lib/local-cron.mjs";
import { withLock } from "./lib/lock.mjs";
import { readArguments } from "./lib/options.mjs";
import { IS_CLONE, PACKED_BUNDLE, ROOT } from "./lib/paths.mjs";
import { Failure, main, step } from "./lib/report.mjs";
import { offerConsole } from "./lib/sign-in-link.mjs";
import { openSite, SITE_HELP, SITE_OPTIONS } from "./lib/site.mjs";
import { migrateLocally, startWranglerDev } from "./lib/wrangler.mjs";

const HELP = `Usage: roster start [OPTIONS]

Serves Roster on this machine, with its secrets in .dev.vars and its data in .wrangler.

${SITE_HELP}
  --persist-to DIR    Keep the data there instead
  --port PORT         Listen there instead of on 8787

Other options go to "wrangler dev".`;

const OWN_OPTIONS = /** @type {const} */ ({
  ...SITE_OPTIONS,
  "persist-to": { type: "string" },
  "local-protocol": { type: "string" },
});

/** The options that are read here, and the arguments that are left for wrangler. */
function splitArguments() {
  const { values, tokens } = readArguments(HELP, { options: OWN_OPTIONS, strict: false, tokens: true });
  const bare = Object.keys(OWN_OPTIONS).find((name) => values[name] === true);
  if (bare) throw new Failure(`--${bare} needs a value.`);
  const taken = tokens.flatMap((token) =>
    token.kind === "option" && token.name in OWN_OPTIONS
      ? [token.index, token.index + (token.inlineValue ? 0 : 1)]
      : [],
  );
  const options = /** @type {Partial<Record<keyof typeof OWN_OPTIONS, string>>} */ (values);
  return { options, rest: process.argv.slice(2).filter((_, index) => !taken.includes(index)) };
}

/**
 * @param {string} path
 * @param {import("./lib/wrangler.mjs").Config} config
 */
function writeConfig(path, config) {
  const watched = ["src", "Cargo.toml"].map((name) => join(ROOT, name));
  const code = IS_CLONE
    ? {
        main: join(ROOT, "build/index.js"),
        build: { command: "node scripts/build.mjs --for-start", cwd: ROOT, watch_dir: watched },
      }
    : { main: join(PACKED_BUNDLE, "index.js") };
  const databases = config.d1_databases.map((it) => ({
    database_name: config.name,
    ...it,
    migrations_dir: join(ROOT, "migrations"),
  }));
  const text = JSON.stringify({ ...config, ...code, d1_databases: databases, ratelimits: ownRateLimits(config, []) });
  // Writing it again unchanged would make a running wrangler reload.
  if (readIfPresent(path) !== text) writeFileSync(path, text);
}

/**
 * @param {string} url
 * @param {string} token
 */
function welcome(url, token) {
  // wrangler's certificate is self-signed.
  const curl = url.startsWith("https:") ? "curl --insecure" : "curl";
  return `
Roster is running at ${url}
Try it as root, whose token is kept in .dev.vars:

  ${curl} -H "PRIVATE-TOKEN: ${token}" ${url}/api/v4/user
`;
}

await main(async () => {
  const { options, rest } = splitArguments();
  const { folder, file, env, config } = await openSite(options);
  if (IS_CLONE) await buildBundle(profileForStart());

  const project = join(folder, ".wrangler/roster", env ?? "");
  const configFile = join(project, "wrangler.json");
  const state = [
    "--config",
    configFile,
    "--persist-to",
    resolve(options["persist-to"] ?? join(folder, env ? `.wrangler/state-${env}` : ".wrangler/state")),
  ];
  const ownVars = join(folder, `.dev.vars.${env}`);
  const devVars = env && existsSync(ownVars) ? ownVars : join(folder, ".dev.vars");

  const settings = await withLock(join(folder, ".wrangler/start.lock"), async () => {
    const settings = completeDevVars(devVars, localSettings());
    mkdirSync(project, { recursive: true });
    writeConfig(configFile, config);
    // wrangler looks for it beside the configuration.
    rmSync(join(project, ".dev.vars"), { force: true });
    symlinkSync(devVars, join(project, ".dev.vars"));
    await step("Migrating the local database", () => migrateLocally(state));
    return settings;
  });
  watchFile(file, { persistent: false, interval: 1000 }, () =>
    main(async () => writeConfig(configFile, (await openSite(options)).config)),
  );

  const protocol = options["local-protocol"] ?? config.dev?.local_protocol ?? "http";
  const wrangler = startWranglerDev([...state, "--local-protocol", protocol, ...rest], { output: "inherit" });
  for (const signal of /** @type {const} */ (["SIGINT", "SIGTERM"])) {
    process.on(signal, () => wrangler.child.kill(signal));
  }
  const { ip, port } = await wrangler.listening;
  const url = `${protocol}://${["0.0.0.0", "[::]", "*"].includes(ip) ? "localhost" : ip}:${port}`;
  console.log(welcome(url, settings.ROOT_TOKEN));
  fireCronEachMinute(url);
  await offerConsole(url, settings.ROOT_TOKEN);
  process.exitCode = (await wrangler.exited) ?? 1;
});
