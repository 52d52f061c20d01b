import { expect } from "bun:test";
import { accounts, paths, sandboxTest } from "../support/sandbox.ts";
import { eventsOf, run, runDaemon, waitForService } from "./support.ts";

const probe = async (box, argv, options?) => JSON.parse(await box.must(argv, options));

sandboxTest("the streams pass straight through, and nothing is added", async (box) => {
  const outcome = await box.run(run("", "sh", "-c", "cat; echo oops >&2; exit 7"), { input: "in\xff\0" });
  expect(outcome).toEqual({ code: 7, signal: null, stdout: "in\xff\0", stderr: "oops\n" });
});

sandboxTest("it exits as a shell would", async (box) => {
  box.write("plain", "text");
  expect((await box.run(run("", "sh", "-c", "kill -USR1 $$"))).code).toBe(138);
  expect(await box.run(run("--restart always", "absent"))).toMatchObject({
    code: 127,
    stderr: "daemonbox: cannot execute absent: No such file or directory\n",
  });
  expect((await box.run(run("", "./plain"))).code).toBe(126);
  expect(await box.run(run("--chdir /absent", "true"))).toMatchObject({
    code: 125,
    stderr: "daemonbox: cannot change directory to /absent: No such file or directory\n",
  });
});

sandboxTest("a script saved with CRLF is told from a missing one, however it is named", async (box) => {
  for (const name of [box.write("bin/entry", "#!/bin/sh\r\n", 0o755), "bin/entry", "entry"]) {
    const outcome = await box.run(run(`--env PATH=${box.path("bin")}`, name));
    expect(outcome).toMatchObject({ code: 127, stderr: expect.stringContaining("must not end in CRLF") });
  }
});

sandboxTest("arguments, environment, directory and descriptors reach the command exactly", async (box) => {
  const words = ["probe", "", "--help", "--no-x", "\xff\xfe", "--"];
  const options = ["--env", "A=1", "--env=B=x=\xff", "--env", "A=2", "--chdir", "/tmp"];
  const caller = ["caller", "--close", "0", "--write", "7=extra", "--"];
  const seen = await probe(box, [...caller, "daemonbox", "run", ...options, ...words], { env: { A: "0" } });
  expect(seen).toMatchObject({ argv: words, directory: "/tmp", leadsGroup: true, leadsSession: false });
  expect(seen.environment.filter((entry) => !/^(PATH|HOME)=/.test(entry))).toEqual(["B=x=\xff", "A=2"]);
  expect(seen.descriptors.map(({ fd }) => fd)).toEqual([1, 2, 7]);
});

sandboxTest("a bad value is named, and nothing starts", async (box) => {
  const refusals = [
    ["--restart alway", 2, "did you mean always?"],
    ["--max-restarts 3", 2, "--max-restarts needs --restart"],
    ["--restart always --max-restarts -1", 2, "'-1': not a whole number"],
    ["--stop TERM/x", 2, "'x' is not a signal"],
    ["--health true --health-interval 0", 2, "must be more than zero"],
    ["--health true --health-timeout 1.5s", 2, "'1.5s': not a duration"],
    ["--health true --health-retries 0", 2, "from 1 to"],
    ["--health-interval 1s", 2, "--health-interval needs --health"],
    ["--log out --log-size 10X", 2, "'10X': not a size"],
    ["--log-keep 3", 2, "--log-keep needs --log"],
    ["--env NAME", 2, "'NAME': not NAME=VALUE"],
    ["--name=", 2, "--name needs a value"],
    ["--user a:b:c", 2, "not USER or USER:GROUP"],
    ["--user nobody-at-all", 125, "no user is named 'nobody-at-all'"],
    ["--user 4294967295", 125, "no user is named"],
    ["--user 0:no-such-group", 125, "no group is named 'no-such-group'"],
    ["--log /absent/log", 125, "cannot open log file /absent/log: No such file or directory"],
  ];
  for (const [options, code, message] of refusals) {
    expect(await box.run(run(options, "touch", "ran"))).toMatchObject({
      code,
      stderr: expect.stringContaining(message),
    });
  }
  expect(box.list(".")).toEqual([]);
});

sandboxTest("--user takes names and bare numbers", { accounts: true }, async (box) => {
  const as = (user, options?) => probe(box, run(`--user ${user}`, "probe"), options);
  const alice = await as("alice");
  expect(alice).toMatchObject({ uid: accounts.alice, savedUid: accounts.alice, gid: accounts.alice });
  expect(alice.groups).toContain(accounts.crew);
  expect(alice.environment).toEqual(expect.arrayContaining(["HOME=/var/lib/alice", "USER=alice", "LOGNAME=alice"]));
  expect(await as("bob:crew")).toMatchObject({ gid: accounts.crew, groups: [accounts.crew] });
  const stranger = await as("54321");
  expect(stranger).toMatchObject({ uid: 54321, gid: 54321, groups: [54321] });
  expect(stranger.environment).toEqual(expect.arrayContaining(["HOME=/", "USER=54321"]));
  expect((await as("alice", { user: "alice" })).uid).toBe(accounts.alice);
  expect(await box.run(run("--user bob", "true"), { user: "alice" })).toMatchObject({
    code: 125,
    stderr: expect.stringContaining("this needs root"),
  });
});

sandboxTest("it parks, and forwards signals awake and parked", async (box) => {
  const { supervisor } = await runDaemon(box, "", "--ignore QUIT");
  for (const signal of ["HUP", "USR1", "QUIT", "WINCH"]) {
    box.kill(supervisor.pid, signal);
    await box.waitForEvent("events", signal);
  }
  await box.waitUntilParked(supervisor.pid);
  box.kill(supervisor.pid, "USR2");
  await box.waitForEvent("events", "USR2");
  expect(box.events("events").map(({ event }) => event)).toEqual(["start", "HUP", "USR1", "QUIT", "WINCH", "USR2"]);
});

for (const signal of ["TERM", "INT"]) {
  sandboxTest(`${signal} ends restarting and stops the whole tree`, async (box) => {
    const { supervisor } = await runDaemon(box, "--restart always", "--children 2 --setsid-children 2 --exit-code 5");
    await box.waitFor("the children", () => box.processes("daemon-child").length === 4);
    box.kill(supervisor.pid, signal);
    expect((await supervisor.exited).code).toBe(5);
    expect(box.processes()).toEqual([]);
    expect(eventsOf(box, "start")).toHaveLength(1);
  });
}

sandboxTest("--stop escalates", async (box) => {
  const { supervisor } = await runDaemon(box, "--stop USR1/100ms/TERM/100ms/KILL/5", "--ignore TERM");
  box.kill(supervisor.pid);
  expect((await supervisor.exited).code).toBe(137);
  expect(box.events("events").map(({ event }) => event)).toEqual(["start", "USR1", "TERM"]);
});

sandboxTest("a suspended command still gets to handle the stop", async (box) => {
  const { supervisor, pid } = await runDaemon(box, "--stop TERM/forever");
  box.kill(supervisor.pid, "TSTP");
  box.kill(pid, "STOP");
  await box.waitFor("the suspension", () => box.process(pid).state === "T");
  box.kill(supervisor.pid);
  expect((await supervisor.exited).code).toBe(0);
});

sandboxTest("restarts back off, and end with the last failure", async (box) => {
  const daemon = ["daemon", "--log", "events", "--exit-after", "1", "--exit-code", "9"];
  const { code, stderr } = await box.run(run("--restart on-failure --max-restarts 3", ...daemon));
  expect(code).toBe(9);
  expect(stderr.match(/restarting in .*/g)).toEqual([100, 200, 400].map((delay) => `restarting in ${delay} ms`));
  const starts = eventsOf(box, "start").map(({ atMs }) => atMs);
  expect(starts).toHaveLength(4);
  expect(starts[3] - starts[2]).toBeGreaterThanOrEqual(400);
});

sandboxTest("on-failure leaves a success alone, and always does not", async (box) => {
  expect(await box.must(run("--restart on-failure", "echo", "x"))).toBe("x\n");
  expect(await box.must(run("--restart always --max-restarts 1", "echo", "x"))).toBe("x\nx\n");
});

sandboxTest("failed checks in a row stop the command, which counts as its failure", async (box) => {
  const check = 'echo "$WHO" >>checks; test "$(wc -l <checks)" = 2';
  const options = ["--health", check, "--health-interval", "20ms", "--env", "WHO=me"];
  const { supervisor } = await runDaemon(box, options);
  expect(await supervisor.exited).toMatchObject({ code: 1, stderr: expect.stringContaining("health check failed") });
  expect(box.lines("checks")).toEqual(["me", "me", "me", "me", "me"]);
  expect(eventsOf(box, "TERM")).toHaveLength(1);
});

sandboxTest("an unhealthy command is restarted on failure, and a healthy one shows so", async (box) => {
  const check = `test "$(grep -c start events)" = 2`;
  await runDaemon(box, ["--health", check, ..."--health-interval 50ms --restart on-failure".split(" ")]);
  await waitForService(box, "daemon", { health: "healthy", restarts: 1, lastExit: { code: 0, signal: null } });
});

sandboxTest("--log rotates between lines, and loses none", async (box) => {
  const options = "--log out --log-size 16K --log-keep 100";
  expect(await box.must(run(options, "daemon", "--lines", "20000", "--exit-after", "1"))).toBe("");
  const names = box.list(".").sort((left, right) => Number(right.slice(4)) - Number(left.slice(4)));
  const contents = names.map((name) => box.read(name));
  expect(contents.filter((content) => content.length > 16384 || !content.endsWith("\n"))).toEqual([]);
  expect(contents.join("")).toBe(await box.must(["seq", "-f", "line %g", "20000"]));
});

sandboxTest("--log takes both streams, appends, and keeps only so many files", async (box) => {
  box.write("out", "old\n");
  await box.must(run("--log out", "sh", "-c", "echo one; echo two >&2; printf end"));
  expect(box.read("out")).toBe("old\none\ntwo\nend");
  await box.must(run("--log few --log-size 2 --log-keep 2", "seq", "5"));
  expect(box.list(".").sort()).toEqual(["few", "few.1", "few.2", "out"]);
  expect(["few.2", "few.1", "few"].map((name) => box.read(name))).toEqual(["3\n", "4\n", "5\n"]);
});

sandboxTest("a command of another user can open its log as /dev/stdout", { root: true }, async (box) => {
  await box.must(run("--user 54321 --log out", "sh", "-c", "echo one >/dev/stdout"));
  expect(box.read("out")).toBe("one\n");
});

sandboxTest("--log rotates the file behind a symlink, and not the link", async (box) => {
  box.symlink(box.write("real", ""), "link");
  await box.must(run("--log link --log-size 2", "seq", "2"));
  expect([box.readLink("link"), box.read("real.1"), box.read("real")]).toEqual([box.path("real"), "1\n", "2\n"]);
});

for (const init of [
  ["daemonbox", "run", "--"],
  ["tini", "--"],
]) {
  const options = init[0] === "tini" ? { packages: ["tini"] } : {};
  sandboxTest(`as PID 1, ${init[0]} reaps orphans and passes on a stop`, options, async (box) => {
    const script = "(sleep 1000 &); exec daemon --log events --exit-code 3";
    const command = await box.spawn([...init, "sh", "-c", script], { pid1: true });
    await box.waitForEvent("events", "start");
    const orphan = await box.waitFor("the orphan", () => box.processes("sleep")[0]);
    expect(orphan.ppid).toBe(command.pid);
    box.kill(orphan.pid, "KILL");
    await box.waitFor("it to be reaped", () => box.process(orphan.pid) === undefined);
    box.kill(command.pid);
    expect(await command.exited).toEqual({ code: 3, signal: null, stdout: "", stderr: "" });
  });
}

for (const user of ["0:0", "54321:54321"]) {
  sandboxTest(`it is PID 1 of a read-only root with nothing in it, as ${user}`, { root: true }, async (box) => {
    for (const name of ["root/daemonbox", "root/daemon"]) box.write(name, "");
    box.setUp(`mount --bind ${paths.binary} root/daemonbox; mount --bind ${paths.daemon} root/daemon
      mount --rbind root root; mount -o remount,bind,ro root`);
    const daemon = "/daemon --stdout up --setsid-children 1 --term-lines 1";
    const argv = `chroot --userspec ${user} root /daemonbox run --restart always -- ${daemon}`.split(" ");
    const init = await box.spawn(argv, { pid1: true });
    await init.waitForOutput("up\n");
    await box.waitUntilParked(init.pid);
    const [firstChild] = box.processes("daemon-child");
    box.kill(box.processes("daemon")[0].pid, "KILL");
    await init.waitForOutput("up\nup\n");
    expect(box.isAlive(firstChild.pid)).toBe(false);
    box.kill(init.pid);
    expect(await init.exited).toMatchObject({ code: 0, stdout: "up\nup\nline 1\n" });
  });
}

sandboxTest("a --stop of one wait ends with KILL", async (box) => {
  const { supervisor } = await runDaemon(box, "--stop 100ms", "--ignore TERM");
  await box.kill(supervisor.pid, "TERM");
  expect((await supervisor.exited).code).toBe(137);
});
