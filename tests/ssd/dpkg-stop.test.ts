import { expect } from "bun:test";
import { sandboxTest } from "../support/sandbox.ts";
import { expectSsd, sameAsDpkg, signalsIn, startDaemon } from "./support.ts";

const STUBBORN = ["--ignore", "TERM"];

sameAsDpkg("stop signals the match alone, and does not wait", {}, async (box, run) => {
  const pid = await startDaemon(box, "d", [...STUBBORN, "--children", "1"]);
  await box.waitForEvent("d.log", "child");
  await run("-K -p d.pid -s HUP", 0);
  await run("-K -p d.pid", 0);
  await box.waitForEvent("d.log", "TERM");
  expect(signalsIn(box, "d.log")).toEqual(["HUP", "TERM"]);
  expect([box.isAlive(pid), box.processes("daemon-child").length]).toEqual([true, 1]);
});

// Signals that are pending together arrive in the order of their numbers, so each row sends them in that order.
for (const [options, code, signals, survives] of [
  ["-R 0/USR1/0/TERM/0 -s HUP", 2, ["USR1", "TERM"], true],
  ["-R 1/0 -s HUP", 2, [], true],
  ["-R HUP/INT/5", 0, ["HUP", "INT"], false],
  ["-R 0/HUP", 2, ["HUP"], true],
  ["-R 1 -s USR2", 0, ["USR2"], false],
  ["-R HUP/forever/0/QUIT/5", 0, ["HUP", "QUIT"], false],
]) {
  sameAsDpkg(`stop ${options}`, {}, async (box, run) => {
    const pid = await startDaemon(box, "d", STUBBORN);
    await run(`-K -p d.pid ${options}`, code);
    await box.waitFor("the signals", () => signalsIn(box, "d.log").length >= signals.length);
    expect([signalsIn(box, "d.log"), box.isAlive(pid)]).toEqual([signals, survives]);
  });
}

sameAsDpkg("an end during a leading wait is 'none killed'", {}, async (box, run) => {
  await startDaemon(box, "d", ["--exit-after", "200"]);
  await run("-K -n daemon -R 0/30/KILL/5", 1);
});

sameAsDpkg("every item of a schedule matches afresh", {}, async (box, run) => {
  const becomes = (next) => box.script("job", `trap '${next}' TERM; echo up; read line`);
  await (await box.spawn([becomes("exec sleep 600")])).readLine();
  await run("-K -n job -R TERM/30", 0);
  expect(box.processes("sleep")).toHaveLength(1);
  await (
    await box.spawn([becomes(`daemon --fork --name job --log ${box.path("heir.log")} --end-on USR1; sleep 0.2; exit`)])
  ).readLine();
  await run("-K -n job -R TERM/1/USR1/30", 0);
  expect(signalsIn(box, "heir.log")).toEqual(["USR1"]);
});

sameAsDpkg("the pid is read once, so a daemon may remove its pidfile early", {}, async (box, run) => {
  const job = await box.spawn([
    box.script("job", "trap 'rm p; sleep 0.1; touch done; exit' TERM; echo $$ >p; read line"),
  ]);
  await box.waitForPid("p");
  await run("-K -p p -R 30", 0);
  expect([box.exists("done"), box.isAlive(job.pid)]).toEqual([true, false]);
});

sameAsDpkg("--remove-pidfile", { accounts: true }, async (box, run) => {
  const pid = await startDaemon(box, "d", STUBBORN);
  for (const [options, code, stays] of [
    ["-t", 0, true],
    ["-R TERM/0", 2, true],
    ["-s HUP", 0, false],
    ["-n other", 1, false],
  ]) {
    await run(`-K -p ${box.write("p", `${pid}\n`)} --remove-pidfile ${options}`, code);
    expect(box.exists("p")).toBe(stays);
  }
  await run("-K -p p --remove-pidfile", 1);
  await run(`-K -p ${box.write("/run/p", "9999\n")} -n x --remove-pidfile`, 2, { user: "bob" });
});

sandboxTest("more signal names than dpkg's", async (box) => {
  await startDaemon(box, "d", ["--end-on", "WINCH"]);
  await expectSsd(box, "-K -p d.pid -s RTMIN+2", 0);
  await box.waitForEvent("d.log", "36");
  await expectSsd(box, "-K -p d.pid -R sigHup/winch/5", 0);
  expect(signalsIn(box, "d.log")).toEqual(["36", "HUP", "WINCH"]);
});

sandboxTest("--verbose lists each round of signals with its pids", async (box) => {
  const pids = [await startDaemon(box, "a", STUBBORN), await startDaemon(box, "b", STUBBORN)].join(", ");
  const { stdout } = await expectSsd(box, "-K -v -n daemon -R TERM/0/KILL/5", 0);
  expect(stdout).toEndWith(`Sent SIGTERM to daemon (pids ${pids}).\nSent SIGKILL to daemon (pids ${pids}).\n`);
});

sandboxTest("a hundred processes are stopped under a limit of 20 descriptors", async (box) => {
  await startDaemon(box, "d", ["--children", "100"]);
  await box.waitForEvent("d.log", "child", 100);
  await expectSsd(box, "-K -n daemon-child -R 5", 0, { under: "prlimit --nofile=20" });
  expect(box.processes("daemon-child")).toEqual([]);
});

sandboxTest("--remove-pidfile spares /dev/null", async (box) => {
  await expectSsd(box, "-K -p /dev/null --remove-pidfile", 1);
  expect(box.stat("/dev/null").isCharacterDevice()).toBe(true);
});

sandboxTest("a process that has lost its first thread, and with it its file, is not yet gone", async (box) => {
  const program = box.addProgram(`${import.meta.dir}/lone-thread.c`);
  const daemon = await box.spawn([program]);
  await daemon.readLine();
  const stop = await box.spawn(["start-stop-daemon", "-K", "-x", program, "-R", "TERM/1/KILL/5"]);
  await box.waitFor("the first thread to end", () => box.process(daemon.pid).state === "Z");
  await expectSsd(box, `-T --pid ${daemon.pid}`, 0);
  expect([(await stop.exited).code, box.isAlive(daemon.pid)]).toEqual([0, false]);
});
