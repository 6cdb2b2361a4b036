// A Debian or Ubuntu host with a real sshd, PAM and sudo, in namespaces of its own.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { CACHE } from "../../scripts/lib/paths.mjs";
import { scratchFolder } from "../support/samples.mjs";

const PACKAGES = ["openssh-server", "sudo", "systemd", "libnss-systemd", "cron", "at", "procps"];
const PASSED_HEADERS = ["authorization", "private-token", "if-none-match", "content-type"];
const SSH = "ssh -o BatchMode=yes -o StrictHostKeyChecking=no -o UserKnownHostsFile=/dev/null -o LogLevel=ERROR";

/** Those that this machine lacks. They are only downloaded: installing sshd here would add an account. */
function downloadPackages() {
  const folder = join(CACHE, "host-packages");
  mkdirSync(join(folder, "lists/partial"), { recursive: true });
  mkdirSync(join(folder, "archives/partial"), { recursive: true });
  const apt = ["-qq", "-o", `Dir::Cache=${folder}`, "-o", `Dir::State::Lists=${join(folder, "lists")}`];
  // The cache is root's own, which apt's unprivileged user could not write to.
  apt.push("-o", "APT::Sandbox::User=root");
  execFileSync("apt-get", [...apt, "update"]);
  execFileSync("apt-get", [...apt, "autoclean"]);
  execFileSync("apt-get", [
    ...apt,
    "install",
    "--yes",
    "--download-only",
    "--no-upgrade",
    "--no-install-recommends",
    ...PACKAGES,
  ]);
  return folder;
}

async function startUntilReady(t, program, args) {
  const child = spawn(program, args, { stdio: ["ignore", "pipe", "pipe"] });
  t.after(() => child.kill("SIGKILL"));
  const errors = text(child.stderr);
  await Promise.race([
    once(child.stdout, "data"),
    errors.then((output) => assert.fail(`${program} ended:\n${output}`)),
  ]);
  return child;
}

export class Host {
  /** Gets Roster's answer as `{status, text}`, and may edit it. While it is null, Roster cannot be reached. */
  onTheWay = () => {};
  #pid;

  /** The host reaches the server at the server's own URL, and nothing else. */
  static async start(t, server) {
    const host = new Host();
    const isolated = ["--mount", "--pid", "--net", "--uts", "--ipc", "--kill-child"];
    const boot = ["sh", join(import.meta.dirname, "boot.sh"), scratchFolder(t), downloadPackages(), ...PACKAGES];
    const { pid } = await startUntilReady(t, "unshare", [...isolated, ...boot]);
    host.#pid = execFileSync("pgrep", ["--parent", `${pid}`], { encoding: "utf8" }).trim();
    assert.match(readFileSync(`/proc/${host.#pid}/status`, "utf8"), /^NSpid:.*\s1$/m);

    const socket = join(scratchFolder(t), "roster");
    const proxy = createServer((request, response) => host.#pass(server, request, response));
    await once(proxy.listen(socket), "listening");
    t.after(() => proxy.close().closeAllConnections());
    const relay = [process.execPath, join(import.meta.dirname, "relay.mjs"), new URL(server.url).port, socket];
    await startUntilReady(t, "nsenter", ["--target", host.#pid, "--net", ...relay]);
    return host;
  }

  async #pass(server, request, response) {
    if (!this.onTheWay) return void response.destroy();
    const headers = Object.entries(request.headers).filter(([name]) => PASSED_HEADERS.includes(name));
    const body = (await text(request)) || undefined;
    const real = await fetch(server.url + request.url, { method: request.method, headers, body });
    const answer = { status: real.status, text: await real.text() };
    await this.onTheWay(answer, request.url);
    response.writeHead(answer.status, { etag: real.headers.get("etag") ?? "" }).end(answer.text);
  }

  /** Runs a line of shell as the host's root. */
  async attempt(line) {
    const inside = ["--target", this.#pid, "--mount", "--pid", "--net", "--uts", "--ipc", "--root", "--wd"];
    // On stdin, as if it were typed, so that it is not in the list of processes.
    const child = spawn("nsenter", [...inside, "sh"], {
      env: { PATH: "/usr/sbin:/usr/bin:/sbin:/bin", HOME: "/root" },
    });
    child.stdin.end(`{ ${line}\n} </dev/null`);
    const [output, errors, [status]] = await Promise.all([
      text(child.stdout),
      text(child.stderr),
      once(child, "close"),
    ]);
    return { status, output: output.trim(), errors };
  }

  async run(line) {
    const { status, output, errors } = await this.attempt(line);
    assert.equal(status, 0, `${line}\n${output}\n${errors}`);
    return output;
  }

  /** Makes a key in /tmp, and answers its public half. */
  newKey(name) {
    return this.run(`ssh-keygen -q -t ed25519 -N '' -f /tmp/${name} && cat /tmp/${name}.pub`);
  }

  /** What the command prints, or "refused". */
  async ssh(name, command = "id -un", key = name) {
    const { status, output, errors } = await this.attempt(`${SSH} -i /tmp/${key} ${name}@127.0.0.1 '${command}'`);
    return status === 255 && errors.includes("Permission denied") ? "refused" : output || errors.trim();
  }

  /** Answers, once the session is open, with `ended`. */
  async openSession(name) {
    const ended = this.attempt(
      `${SSH} -tt -i /tmp/${name} ${name}@127.0.0.1 'nohup sleep 600 >/dev/null & touch open; sleep 600'`,
    );
    await this.run(`timeout 30 sh -c 'until rm ~${name}/open 2>/dev/null; do sleep 0.1; done'`);
    return { ended };
  }

  /** What the timer does. */
  sync() {
    return this.attempt(
      "test -e /run/timer-is-on && $(sed -n 's/^ExecStart=//p' /etc/systemd/system/roster-host.service)",
    );
  }
}
