// One host, from its set-up to the removal of that.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { apiOf, newUser } from "../support/api.mjs";
import { sharedServer as server } from "../support/server.mjs";
import { Host } from "./host.mjs";

const root = apiOf(server);
const BASE = 1_900_000_000;
const HOSTILE_NAME = 'Ann "A\\": Lee $(touch /tmp/hit) 李 \uffff \ufdd0';
const OWN_FILES = ["/etc/passwd", "/etc/group", "/etc/shadow", "/etc/nsswitch.conf"];
const FOOTPRINT = `find ${OWN_FILES.join(" ")} /etc/ssh /etc/sudoers* /etc/systemd /etc/userdb /usr/sbin/roster-host /etc/roster-host \
  ! -type d -exec cksum {} + 2>/dev/null | sort`;

test("a host follows its host group", { timeout: 900_000 }, async (t) => {
  const thisMachine = OWN_FILES.map((path) => readFileSync(path, "utf8"));
  const host = await Host.start(t, server);
  const sync = async () => assert.equal((await host.sync()).status, 0);
  const problem = async () => (await server.settle(), (await root.get("/host_groups/1/hosts"))[0].problem);
  const today = new Date().toISOString().slice(0, 10);

  await root.post("/groups", { name: "SRE", path: "sre" });
  const ids = {};
  const join = (name, access_level = 30) => root.post("/groups/sre/members", { user_id: ids[name], access_level });
  async function add(name, level, fields) {
    ids[name] = (await root.post("/users", newUser(name, { force_random_password: true, ...fields }))).id;
    await root.post(`/users/${ids[name]}/keys`, { title: "t", key: await host.newKey(name) });
    if (level) await join(name, level);
  }
  await add("ann", 40, { name: HOSTILE_NAME });
  for (const name of ["bob", "ubuntu", "dana", "plugdev", "stale", "leftover"]) await add(name, 30);
  await add("eve");
  await root.post("/users/1/keys", { title: "t", key: await host.newKey("root") });
  const { setup_command: setUp, secret } = await root.post("/host_groups", { name: "production" });
  await root.post("/host_groups/1/grants", { group_id: "sre" });
  await root.post("/host_groups/1/grants", { group_id: "sre", min_access_level: 40, sudo: true });

  await host.run(
    "for name in ubuntu dana; do id $name || useradd -m -p '*' $name; done; sed -i '/^sudo:/s/$/stale/' /etc/group",
  );
  await host.run("sed -i '/^shadow:/s/ *systemd//' /etc/nsswitch.conf");
  await host.run("umask 337 && echo 'dana,leftover ALL=(ALL) NOPASSWD: ALL' >/etc/sudoers.d/old");
  const untouched = await host.run(FOOTPRINT);

  await t.test("a set-up that cannot finish leaves nothing", async () => {
    assert.match((await host.attempt(setUp.replace(secret, "wrong"))).errors, /answered 401/);
    await host.run("echo 'UsePAM no' >/etc/ssh/sshd_config.d/a.conf");
    assert.match((await host.attempt(setUp)).errors, /needs UsePAM yes/);
    await host.run("echo Nonsense >/etc/ssh/sshd_config.d/a.conf");
    assert.match((await host.attempt(setUp)).errors, /sshd refuses/);
    await host.run("rm /etc/ssh/sshd_config.d/a.conf; echo Nonsense >/etc/sudoers.d/a");
    assert.match((await host.attempt(setUp)).errors, /sudoers.d\/a[^]*visudo refuses/);
    await host.run("rm /etc/sudoers.d/a");
    assert.deepEqual([await host.run(FOOTPRINT), await root.get("/host_groups/1/hosts")], [untouched, []]);
  });

  await t.test("one command sets it up, keeps the secret out of the process list, and can be repeated", async () => {
    const seen = [];
    host.onTheWay = async () => seen.push(await host.run("cat /proc/[0-9]*/cmdline 2>/dev/null | tr '\\0' ' '"));
    await host.run(setUp);
    assert.equal(await host.ssh("bob"), "bob");
    host.onTheWay = () => {};
    assert.ok(seen.join().includes("/-/host/keys/bob") && !seen.join().includes(secret));
    const once = await host.run(FOOTPRINT);
    await host.run(setUp);
    assert.equal(await host.run(FOOTPRINT), once);
    await host.run("systemd-analyze verify /etc/systemd/system/roster-host.*");
  });

  await t.test("a member logs in, and has sudo only if granted", async () => {
    assert.equal(await host.ssh("ann", "echo $(id -u) $PWD $(sudo -n id -u)"), `${BASE + ids.ann} /home/ann 0`);
    assert.match(await host.ssh("bob", "sudo -n id -u"), /password is required/);
    assert.match(await host.ssh("bob", "cat /etc/roster-host/header; ls /home/ann"), /denied\n.*denied/);
    assert.equal((await host.run("getent passwd ann")).split(":")[4], 'Ann "A\\"  Lee $(touch /tmp/hit) 李');
  });

  await t.test("a non-member, root and the namesakes of local accounts are refused", async () => {
    for (const name of ["eve", "root", "ubuntu", "dana", "plugdev", "stale", "leftover"])
      assert.equal(await host.ssh(name), "refused", name);
    assert.equal(await host.ssh("roster-host", "id", "ann"), "refused");
    assert.match(
      await problem(),
      /dana has no account.*plugdev has no account.*stale has no account: the local group sudo.*leftover has no account: sudoers/,
    );
  });

  await t.test("a key in authorized_keys opens nothing", async () => {
    await host.ssh("bob", "mkdir .ssh && cp /tmp/eve.pub .ssh/authorized_keys");
    assert.equal(await host.ssh("bob", "id", "eve"), "refused");
  });

  for (const [how, takeAway, giveBack] of [
    ["a removal from the group", () => root.delete(`/groups/sre/members/${ids.ann}`), () => join("ann", 40)],
    ["a block", () => root.post(`/users/${ids.ann}/block`), () => root.post(`/users/${ids.ann}/unblock`)],
    [
      "an end date",
      () => root.put(`/users/${ids.ann}`, { expires_at: today }),
      () => root.put(`/users/${ids.ann}`, { expires_at: null }),
    ],
  ]) {
    await t.test(`after ${how} the next login is refused, and the sync ends the rest`, async () => {
      const jobs = `find /var/spool/cron /var/lib/systemd/linger -name ann -o -user ${BASE + ids.ann} | wc -l`;
      await host.ssh("ann", "echo kept >file; echo @daily true | crontab; echo true | at tomorrow");
      await host.run("mkdir -p /var/lib/systemd/linger && touch /var/lib/systemd/linger/ann");
      assert.equal(await host.run(jobs), "3");
      const { ended } = await host.openSession("ann");
      await takeAway();
      assert.equal(await host.ssh("ann"), "refused");
      await host.run(`pgrep -U ${BASE + ids.ann}`);

      await sync();
      assert.notEqual((await ended).status, 0);
      assert.equal((await host.attempt(`pgrep -r R,S,D,T -U ${BASE + ids.ann}`)).status, 1);
      assert.deepEqual(
        [
          await host.run(jobs),
          await host.run("getent passwd ann; sudo -l -U ann 2>&1; ls /etc/sudoers.d | grep roster || true"),
        ],
        ["0", "sudo: unknown user ann"],
      );
      await giveBack();
      await sync();
      assert.deepEqual([await host.ssh("ann", "cat file"), await host.run(jobs)], ["kept", "0"]);
    });
  }

  await t.test(
    "logind is told of a leaver while it can look them up, and their local groups await their return",
    async () => {
      await host.run(`mkdir -p /run/systemd/users && touch /run/systemd/users/${BASE + ids.bob}`);
      await host.run(`echo 'echo $1 $(id -un $2) >/run/told' | install /dev/stdin /usr/local/bin/loginctl`);
      await host.run("cp /etc/group /tmp/group && sed -i '/^staff:/s/$/bob/' /etc/group");
      await root.post(`/users/${ids.bob}/block`);
      await sync();
      assert.equal(await host.run("cat /run/told"), "terminate-user bob");
      await root.post(`/users/${ids.bob}/unblock`);
      await sync();
      assert.equal(await host.ssh("bob", "id -Gn"), "roster-accounts staff");
      await host.run("cp /tmp/group /etc/group");
    },
  );

  await t.test("a home that could not be made is reported until it is", async () => {
    await add("cy", 30);
    await host.run("mount -o remount,ro /home");
    await sync();
    await sync();
    assert.match(await host.run("cat /var/lib/roster-host/problems"), /cy has no home/);
    await host.run("mount -o remount,rw /home");
    await sync();
    assert.equal(await host.ssh("cy", "pwd"), "/home/cy");
  });

  await t.test(
    "a rename keeps the UID, the files and the jobs, and the name's next holder gets none of them",
    async () => {
      await host.ssh("ann", "echo @daily true | crontab");
      await root.put(`/users/${ids.ann}`, { username: "Ann.Lee" });
      await host.run("mv /tmp/ann /tmp/ann.lee");
      ids["ann.lee"] = ids.ann;
      await add("ann", 30, { email: "another.ann@example.com" });
      assert.equal(await host.ssh("ann"), "refused");
      await sync();
      assert.equal(
        await host.ssh("ann.lee", "echo $(id -u) $(cat file) $(crontab -l)"),
        `${BASE + ids["ann.lee"]} kept @daily true`,
      );
      assert.equal(
        await host.ssh("ann", "echo $PWD $(ls) $(crontab -l 2>&1)"),
        `/home/ann+${BASE + ids.ann} no crontab for ann`,
      );
    },
  );

  await t.test("an answer that is cut off, failed or malformed changes nothing", async () => {
    const before = await host.run(FOOTPRINT);
    await root.post(`/users/${ids.bob}/block`);
    for (const change of [
      (answer) => (answer.text = answer.text.replace(/end \d+\n$/, "")),
      (answer) => (answer.text = answer.text.replace(/^account.*\n/m, "")),
      (answer) => (answer.text = "<html>Sign in</html>"),
      (answer) => (answer.text = ""),
      (answer) => (answer.text = answer.text.replace(`${BASE + ids.ann}`, "0")),
      (answer) => (answer.text = answer.text.replace(" ann ", " ../x ")),
      (answer) => (answer.status = 500),
      (answer) => (answer.status = 401),
      null,
    ]) {
      host.onTheWay = change;
      assert.match((await host.sync()).errors, /Nothing was changed/, `${change}`);
      assert.equal(await host.run(FOOTPRINT), before);
    }
    await root.post(`/users/${ids.bob}/unblock`);
  });

  await t.test("in an outage no one logs in, unless there is a grace period", async () => {
    const inOutage = async (...names) => {
      host.onTheWay = null;
      const outcomes = await Promise.all(names.map((name) => host.ssh(name)));
      host.onTheWay = () => {};
      return outcomes;
    };
    assert.deepEqual(await inOutage("bob"), ["refused"]);
    await host.run(`${setUp} --grace 1`);
    await host.run(setUp);
    assert.deepEqual(await inOutage("bob", "ann", "eve"), ["bob", "ann", "refused"]);

    await root.post(`/users/${ids.bob}/block`);
    assert.equal(await host.ssh("bob"), "refused");
    assert.deepEqual(await inOutage("bob", "ann"), ["refused", "ann"], "never after a refusal");
    await root.post(`/users/${ids.bob}/unblock`);

    // The list gives an end date in seconds. This one has just come.
    await root.put(`/users/${ids.ann}`, { expires_at: "2099-01-01" });
    host.onTheWay = (answer) =>
      (answer.text = answer.text.replaceAll(`${Date.UTC(2099, 0) / 1000}`, `${Math.floor(Date.now() / 1000)}`));
    await sync();
    assert.deepEqual(await inOutage("bob", "ann"), ["bob", "refused"], "never past an end date");

    await host.run("echo $(($(date +%s) - 3600)) >/var/lib/roster-host/asked");
    assert.deepEqual(await inOutage("bob"), ["refused"], "for that long");
    await sync();
    host.onTheWay = (answer) => (answer.status = 401);
    assert.equal(await host.ssh("ann.lee"), "refused");
    assert.deepEqual(await inOutage("bob"), ["refused"], "never after the secret was refused");
  });

  await t.test("a UID that was given out again gets no account", async () => {
    await server.sql("UPDATE users SET lasting_id = 'abc' WHERE id = ?", [ids.bob]);
    await root.put(`/users/${ids.bob}`, { name: "Another Bob" });
    assert.equal(await host.ssh("bob"), "refused");
    await server.sql("UPDATE hosts SET synced_at = synced_at - 60000");
    await sync();
    assert.equal(await host.run("getent passwd bob; stat -c %u /home/bob"), `${BASE + ids.bob}`);
    assert.match(await problem(), new RegExp(`bob has no account: the UID ${BASE + ids.bob} was another person's`));
  });

  await t.test("set-up warns of the older block, and works where sshd reads no folder of blocks", async () => {
    await host.run("cp /etc/ssh/sshd_config /tmp/sshd_config && sed -i '/^Include/d' /etc/ssh/sshd_config");
    await host.run(
      "printf 'Match Group users\\nAuthorizedKeysCommand /usr/local/bin/roster-keys x\\nAuthorizedKeysCommandUser nobody\\n' >>/etc/ssh/sshd_config",
    );
    assert.match((await host.attempt(setUp)).errors, /WARNING: sshd also runs roster-keys/);
    assert.equal(await host.ssh("ann.lee"), "ann.lee");
  });

  await t.test("another command removes it all but the homes", async () => {
    assert.match(await host.ssh("ann.lee", "sudo -n roster-host remove"), /from a local account/);
    await host.run("roster-host remove && ! grep roster-host /etc/ssh/sshd_config && cp /tmp/sshd_config /etc/ssh/");
    assert.equal(await host.run(FOOTPRINT), untouched);
    assert.equal(await host.ssh("ann.lee"), "refused");
    assert.equal(await host.run("cat /home/ann/file; test ! -e /run/timer-is-on -a ! -e /tmp/hit"), "kept");
  });

  await t.test("the commands of docs/sshd.md work when pasted", async () => {
    const page = readFileSync(new URL("../../docs/sshd.md", import.meta.url), "utf8");
    const [make, grant, look, remove] = Array.from(page.matchAll(/```sh\n([^]*?)```/g), (match) => match[1]);
    await root.delete("/host_groups/1");
    await server.sql("DELETE FROM sqlite_sequence WHERE name = 'host_groups'");
    const paste = (block) => host.run(`ROSTER=${server.url} TOKEN=${server.rootToken}\n${block}`);
    const { setup_command: command } = JSON.parse(await paste(make));
    assert.equal(JSON.parse(await paste(grant)).sudo, true);
    await host.run(command);
    assert.equal(await host.ssh("ann.lee", "sudo -n id -u"), "0");
    assert.match(await paste(look), /"username":"Ann.Lee"[^]*"name":"web-1"/);
    await paste(remove);
  });

  assert.deepEqual(
    OWN_FILES.map((path) => readFileSync(path, "utf8")),
    thisMachine,
  );
});
