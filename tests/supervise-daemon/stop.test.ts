import { expect } from "bun:test";
import { accounts, sandboxTest } from "../support/sandbox.ts";
import { daemon, nthRun, PIDFILE, runs, shell, silentSuccess, start, stop, supervise, traces } from "./support.ts";

const signalsSeen = (box) => box.events("log").flatMap(({ event }) => (/^[A-Z]/.test(event) ? [event] : []));
const waitForChildren = (box, count) =>
  box.waitFor("children", () => box.processes("daemon-child").length === count && box.processes("daemon-child"));

sandboxTest("the default schedule ends with KILL, and --signal replaces its TERM", async (box) => {
  await start(box, ["--signal", "USR1", ...daemon(box)]);
  await nthRun(box, 1);
  expect(await stop(box)).toEqual(silentSuccess);
  expect([signalsSeen(box), await traces(box)]).toEqual([["USR1"], []]);
});

sandboxTest("a schedule runs in order, and ends with the daemon", async (box) => {
  await start(box, ["--retry", "HUP/50ms/-10/50ms/SIGINT/forever/KILL/1", ...daemon(box, "--delay", "100")]);
  await nthRun(box, 1);
  await stop(box);
  expect(box.events("log").map(({ event }) => event)).toEqual(["start", "HUP", "USR1", "INT", "exit"]);
});

sandboxTest("a survivor makes stop fail, and keeps a second daemon from starting", async (box) => {
  await start(box, ["--retry", "HUP/100ms", ...daemon(box)]);
  const pid = await nthRun(box, 1);
  for (const attempt of [1, 2]) {
    const { code, stderr } = await stop(box);
    expect([code, stderr.includes(`pid ${pid}, survived`), signalsSeen(box).length]).toEqual([1, true, attempt]);
  }
  expect((await supervise(box, daemon(box))).code).toBe(1);
  const killing = await supervise(box, ["--stop", "--retry", "KILL/5"]);
  expect([killing, await traces(box), runs(box).length]).toEqual([silentSuccess, [], 1]);
});

sandboxTest("descendants are spared by default", async (box) => {
  await start(box, daemon(box, "--children", "1", "--setsid-children", "1"));
  await waitForChildren(box, 2);
  await stop(box);
  expect(box.processes("daemon-child")).toHaveLength(2);
});

sandboxTest("--stop-group waits for the whole group, and spares other sessions", { reaps: false }, async (box) => {
  const script = `(trap '' TERM; touch deaf; exec sleep 600) & exec daemon --setsid-children 1`;
  await start(box, ["--stop-group", "--retry", "TERM/200ms/KILL/5", ...shell(script)]);
  await waitForChildren(box, 1);
  await box.waitFor("the deaf child", () => box.processes("sleep").length === 1);
  expect(await stop(box)).toEqual(silentSuccess);
  expect([box.processes("sleep").length, box.processes("daemon-child").length]).toEqual([0, 1]);
});

sandboxTest("--stop-tree ends all descendants before a respawn and at stop, but not the logger", async (box) => {
  const script = `(setsid sh -c "trap '' TERM; exec sleep 600" &); exec daemon --log log --setsid-children 2`;
  const supervisor = await start(box, [
    "--stop-tree",
    "-R",
    "TERM/200ms/KILL/5",
    "--stdout-logger",
    "exec cat",
    ...shell(script),
  ]);
  const old = [...(await waitForChildren(box, 2)), await box.waitFor("the orphan", () => box.processes("sleep")[0])];
  const [logger] = box.processes("cat");
  await box.waitUntilParked(supervisor);
  await box.kill(await nthRun(box, 1), "KILL");
  await nthRun(box, 2);
  expect([old.filter(({ pid }) => box.isAlive(pid)), box.isAlive(logger.pid)]).toEqual([[], true]);
  await waitForChildren(box, 2);
  expect(await stop(box)).toEqual(silentSuccess);
  expect([...box.processes("daemon-child"), ...box.processes("sleep")]).toEqual([]);
});

sandboxTest(
  "after SIGKILL of the supervisor, start refuses and stop ends the daemon",
  { reaps: false },
  async (box) => {
    const supervisor = await start(box, ["--stop-tree", ...daemon(box, "--setsid-children", "1")]);
    await waitForChildren(box, 1);
    await box.kill(supervisor, "KILL");
    await box.waitUntilGone(supervisor);
    expect((await supervise(box, daemon(box))).stderr).toContain("with no supervisor");
    expect(await stop(box)).toEqual(silentSuccess);
    expect([await traces(box), box.processes("daemon-child"), runs(box).length]).toEqual([[], [], 1]);
  },
);

sandboxTest("strangers that got the pids of a killed supervisor and daemon are left alone", async (box) => {
  const pids = [await start(box, daemon(box)), await nthRun(box, 1)];
  for (const pid of pids) await box.kill(pid, "KILL");
  await box.waitFor("both to be reaped", () => pids.every((pid) => box.process(pid) === undefined));
  await box.sh(pids.map((pid) => `echo ${pid - 1} > /proc/sys/kernel/ns_last_pid; sleep 600 &`).join("\n"));
  await box.waitFor("the strangers", () => pids.every((pid) => box.process(pid)?.name === "sleep"));
  const pidfile = box.read(PIDFILE);
  expect(await supervise(box, daemon(box))).toEqual(silentSuccess);
  expect(box.read(PIDFILE)).not.toBe(pidfile);
  await stop(box);
  expect(pids.map((pid) => box.isAlive(pid))).toEqual([true, true]);
});

sandboxTest("a suspended supervisor, or one whose pidfile is gone, is stopped", async (box) => {
  await box.kill(await start(box, daemon(box)), "STOP");
  box.remove(PIDFILE);
  expect([await stop(box), await traces(box)]).toEqual([silentSuccess, []]);
});

sandboxTest("--stop --user stops only that user's daemon", { accounts: true }, async (box) => {
  await start(box, ["--user", "alice", ...daemon(box)]);
  const pid = await nthRun(box, 1);
  expect((await supervise(box, ["--stop", "--user", "bob"])).stderr).toContain("does not run as bob");
  expect((await stop(box, { user: "bob" })).stderr).toContain("not permitted");
  expect([box.isAlive(pid), box.exists(PIDFILE)]).toEqual([true, true]);
  await supervise(box, ["--stop", "--user", "alice"]);
  expect(box.isAlive(pid)).toBe(false);
});

sandboxTest("--stop --chroot also looks for the pidfile inside", async (box) => {
  box.mkdir("jail/run");
  await box.must(["supervise-daemon", "--pidfile", "jail/run/old.pid", ...daemon(box)]);
  await box.must(["supervise-daemon", "--stop", "--pidfile", "/run/old.pid", "--chroot", box.path("jail")]);
  expect(await traces(box)).toEqual([]);
});

sandboxTest("a mistaken --pidfile is not deleted", async (box) => {
  await supervise(box, ["--stop", "--pidfile", box.write("notes", "important words\n")]);
  expect(box.read("notes")).toBe("important words\n");
});

sandboxTest(
  "stop and signal tell of a service of that name whose files are elsewhere",
  { accounts: true },
  async (box) => {
    await supervise(box, daemon(box), { user: "alice" });
    const supervisor = box.process(await nthRun(box, 1)).ppid;
    for (const words of [["--stop"], ["--signal", "HUP"]]) {
      expect((await supervise(box, words)).stderr).toContain(`pid ${supervisor}, of user ${accounts.alice}`);
    }
    expect(box.events("log")).toHaveLength(1);
  },
);
