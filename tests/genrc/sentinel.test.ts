import { expect } from "bun:test";
import { accounts } from "../support/accounts.ts";
import { sandboxTest } from "../support/sandbox.ts";
import { eventsIn, initScript, sentinelsIn, silence, startSentinel } from "./genrc.ts";

const daemon = "daemon --log app.log";

sandboxTest("the sentinel leaves its caller, and runs the program itself in a group of its own", async (box) => {
  const options = ["--sentinel", "--create-pidfile=app.pid", "-c", 'A=1 probe --report report --stay "$HOME"'];
  const caller = [
    "sh",
    "-c",
    'umask 077; exec "$@"',
    "sh",
    "caller",
    "--write",
    "7=held",
    "--block",
    "TERM",
    "--ignore",
    "CHLD",
    "--",
  ];
  expect(await box.run([...caller, "genrc", ...options, "start"], { terminal: true })).toEqual(silence);
  const pid = Number(box.read("app.pid"));
  const report = await box.waitForProbe("report");
  expect(report).toMatchObject({ pid, session: report.ppid, leadsGroup: true, hasTerminal: false, directory: box.dir });
  expect(report).toMatchObject({ blockedSignals: [], ignoredSignals: [], umask: 0o077 });
  expect(report.descriptors.map(({ target }) => target.replace(/:.*/, ""))).toEqual(["/dev/null", "pipe", "pipe"]);
  expect([box.read("app.pid"), box.stat("app.pid").mode & 0o777]).toEqual([`${pid}\n`, 0o644]);
  expect(await box.must(["ls", "-l", `/proc/${report.ppid}/fd`])).not.toMatch(/held|pts/);

  await box.waitUntilParked(report.ppid);
  expect(await box.run(["genrc", ...options, "stop"])).toEqual(silence);
  expect([box.isAlive(pid), box.isAlive(report.ppid), box.exists("app.pid")]).toEqual([false, false, false]);
});

sandboxTest("the command gets the user and limits, and the sentinel does not", { accounts: true }, async (box) => {
  const { sentinel } = await startSentinel(box, "probe --report report --stay", "-u", "alice", "-l", "n20");
  expect(await box.waitForProbe("report")).toMatchObject({ uid: accounts.alice, limits: { nofile: [20, 20] } });
  expect(box.process(sentinel).uid).toBe(0);
});

sandboxTest("a start that cannot work leaves nothing running", async (box) => {
  box.write("plain", "");
  for (const [options, code, name] of [
    [["-c", "no-such-program -f"], 5, "no-such-program"],
    [["-c", "no-such-program $HOME >out"], 5, "no-such-program"],
    [["-c", "./plain"], 5, "./plain"],
    [["-c", "daemon", "--create-pidfile=nowhere/app.pid"], 1, "nowhere/app.pid"],
    [["-c", "daemon", "--log-err-file=nowhere/log"], 1, "nowhere/log"],
  ]) {
    const outcome = await box.run(["genrc", "--sentinel", "--create-pidfile=app.pid", ...options, "start"]);
    expect(outcome).toMatchObject({ code, stderr: expect.stringContaining(name) });
    expect([sentinelsIn(box), box.processes("daemon"), box.exists("app.pid")]).toEqual([[], [], false]);
  }
});

sandboxTest("only the listed ends lead to a restart", async (box) => {
  const startsAfter = async (name, script, ...options) => {
    const command = `echo >>${name}; run=$(wc -l <${name}); ${script}`;
    const app = initScript(box, ["--sentinel", `--create-pidfile=${name}.pid`, "-c", command, ...options]);
    expect([await app("start"), await app("wait"), box.exists(`${name}.pid`)]).toEqual([silence, silence, false]);
    return box.lines(name).length;
  };
  expect(await startsAfter("none", "exit 1")).toBe(1);
  expect(await startsAfter("listed", "exit $run", "--restart-on-exit=1,3", "--restart-on-exit=2")).toBe(4);
  expect(await startsAfter("others", "exit $((3 - run))", "--restart-on-exit=!0")).toBe(3);
  expect(await startsAfter("apart", "kill -9 $$", "--restart-on-exit=!0")).toBe(1);
  expect(await startsAfter("reverse", "exit 9", "--restart-on-signal=9")).toBe(1);
  expect(await startsAfter("signals", "kill -$((run < 3 ? 9 : 15)) $$", "--restart-on-signal=!TERM,QUIT")).toBe(3);
});

sandboxTest("a parked sentinel restarts its command, and stop ends it whatever the lists say", async (box) => {
  const { app, pid, sentinel } = await startSentinel(box, `${daemon} --exit-code 1`, "--restart-on-exit=1");
  await box.waitUntilParked(sentinel);
  box.kill(pid);
  const second = await box.waitForEvent("app.log", "start", 2);
  await box.waitFor("the new pid", () => box.read("app.pid") === `${second.pid}\n`);
  await box.waitUntilParked(sentinel);
  expect(await app("--signal-stop=INT", "stop")).toEqual(silence);
  expect(eventsIn(box, "app.log").join(" ")).toBe("start TERM exit start INT exit");
  expect([box.isAlive(sentinel), box.exists("app.pid")]).toEqual([false, false]);
});

sandboxTest("after ten quick restarts the sentinel pauses; reload cuts that short and stop ends it", async (box) => {
  const syslog = box.collectSyslog();
  const pauses = (count) =>
    box.waitFor("a pause", () => syslog().filter(({ message }) => /pausing for 300 s/.test(message)).length === count);
  const app = initScript(box, [
    "--sentinel",
    "--create-pidfile=app.pid",
    "-papp",
    "-c",
    "echo >>runs; exit 1",
    "--restart-on-exit=1",
  ]);
  await app("start");
  await pauses(1);
  const [sentinel] = sentinelsIn(box);
  await box.waitFor("the sentinel's pid", () => box.read("app.pid") === `${sentinel}\n`);
  expect([box.lines("runs").length, (await app("status")).stdout]).toEqual([11, `app is running (pid ${sentinel})\n`]);
  expect(await app("--signal-reload=USR1", "reload")).toEqual(silence);
  await pauses(2);
  expect(await app("stop")).toEqual(silence);
  expect([box.lines("runs").length, box.isAlive(sentinel), box.exists("app.pid")]).toEqual([22, false, false]);
  expect(syslog().every(({ tag }) => tag === "genrc")).toBe(true);
});

sandboxTest("with no pid file, the program is found by name and its sentinel is not", async (box) => {
  const app = initScript(box, ["--sentinel", "-c", daemon, "--restart-on-exit=0"]);
  await app("start");
  const { pid } = await box.waitForEvent("app.log", "start");
  expect((await app("-P", "PROC:daemon --log:c", "status")).stdout).toBe(`daemon is running (pid ${pid})\n`);
  expect(await box.run(["genrc", "-P", "PROC:daemon:e", "-p", "other", "stop"])).toEqual(silence);
  expect([sentinelsIn(box), eventsIn(box, "app.log")]).toEqual([[], ["start", "TERM", "exit"]]);
});

sandboxTest("TERM or INT to the sentinel stops the command by the kill mode", async (box) => {
  const polite = await startSentinel(box, daemon, "--signal-stop=QUIT", "--restart-on-exit=0");
  await box.waitForEvent("app.log", "start");
  box.kill(polite.sentinel, "INT");
  await box.waitUntilGone(polite.sentinel);
  expect([eventsIn(box, "app.log"), box.exists("app.pid")]).toEqual([["start", "QUIT", "exit"], false]);

  const { sentinel } = await startSentinel(box, "daemon --log child.log --ignore TERM & exec daemon", "-kmixed", "-t1");
  await box.waitForEvent("child.log", "start");
  box.kill(sentinel, "TERM");
  await box.waitUntilGone(sentinel);
  expect([eventsIn(box, "child.log"), box.processes("daemon")]).toEqual([["start"], []]);
});

sandboxTest("a command that outlasts a stop keeps its sentinel until it is killed", async (box) => {
  const { app, pid, sentinel } = await startSentinel(box, `${daemon} --ignore TERM`, "--restart-on-signal=KILL", "-t1");
  await box.waitForEvent("app.log", "start");
  expect((await app("stop")).code).toBe(1);
  expect([box.isAlive(pid), box.isAlive(sentinel), box.read("app.pid")]).toEqual([true, true, `${pid}\n`]);
  expect((await app("-kprocess", "stop")).code).toBe(0);
  expect([sentinelsIn(box), box.processes("daemon"), box.exists("app.pid")]).toEqual([[], [], false]);
});

sandboxTest("every verb agrees on a command that the source misses", async (box) => {
  const genrc = (verb) => box.run(["genrc", "--sentinel", "-c", `env A=1 ${daemon}`, verb]);
  await genrc("start");
  const { pid } = await box.waitForEvent("app.log", "start");
  expect([(await genrc("status")).stdout, await genrc("reload")]).toEqual([`env is running (pid ${pid})\n`, silence]);
  await box.waitForEvent("app.log", "HUP");
  expect([await genrc("stop"), (await genrc("status")).code]).toEqual([silence, 3]);
});

sandboxTest("stop says so when a compound command's program outlives its shell", async (box) => {
  const genrc = (verb) => box.run(["genrc", "--sentinel", "--create-pidfile=app.pid", "-c", `${daemon}; true`, verb]);
  await genrc("start");
  await box.waitForEvent("app.log", "start");
  expect(await genrc("stop")).toMatchObject({ code: 0, stderr: expect.stringContaining("--kill-mode=group") });
});

sandboxTest("the service's own user may not stop it under root's sentinel", { accounts: true }, async (box) => {
  await startSentinel(box, daemon, "-u", "alice", "--restart-on-exit=0");
  const { pid } = await box.waitForEvent("app.log", "start");
  const { code } = await box.run(["genrc", "-p", "daemon", "-F", "app.pid", "stop"], { user: "alice" });
  expect([code, box.isAlive(pid)]).toEqual([4, true]);
});
