import { expect } from "bun:test";
import { sandboxTest } from "../support/sandbox.ts";
import { eventsIn, initScript, sentinelsIn, silence, startSentinel } from "./genrc.ts";

const daemon = "daemon --log app.log";

for (const [kind, options] of [
  ["a forking daemon", "-c 'app --fork --log app.log'"],
  ["a sentinel", "--sentinel -c 'sleep 0.1; app --log app.log' -p app"],
]) {
  sandboxTest(`20 starts at once make one of ${kind}`, async (box) => {
    await box.sh('mkdir bin; cp "$(command -v daemon)" bin/app');
    // The script has the service's name, so each run must also overlook the other nineteen.
    const script = box.script("init.d/app", `PATH=$PWD/bin:$PATH; genrc -q ${options} "$@"; exit`);
    const outcomes = await Promise.all(Array.from({ length: 20 }, () => box.run([script, "start"])));
    expect(outcomes).toEqual(Array(20).fill(silence));
    await box.waitForEvent("app.log", "start");
    expect([box.processes("app").length, sentinelsIn(box).length]).toEqual([1, kind === "a sentinel" ? 1 : 0]);
  });
}

sandboxTest("a read-only /run blocks neither a start nor a stop", async (box) => {
  await box.must(["mount", "-o", "remount,ro", "/run"]);
  const { app, sentinel } = await startSentinel(box, daemon, "--restart-on-exit=0", "--restart-on-signal=TERM");
  expect(await app("stop")).toEqual(silence);
  expect([box.isAlive(sentinel), box.processes("daemon")]).toEqual([false, []]);
});

sandboxTest("after a sentinel is killed, start makes no second daemon and stop ends the first", async (box) => {
  const { app, pid, sentinel } = await startSentinel(box, daemon);
  box.kill(sentinel, "KILL");
  await box.waitUntilGone(sentinel);
  expect((await app("start")).stderr).toContain("already running");
  expect(await app("stop")).toEqual(silence);
  expect([box.isAlive(pid), box.exists("app.pid")]).toEqual([false, false]);
});

sandboxTest(
  "a stranger with the daemon's old pid is not signalled, and blocks no start",
  { root: true },
  async (box) => {
    const { app, pid, sentinel } = await startSentinel(box, daemon);
    for (const victim of [sentinel, pid]) box.kill(victim, "KILL");
    await box.waitFor("the pid to be free", () => box.process(pid) === undefined);
    await box.sh(`sleep 0.02; echo ${pid - 1} >/proc/sys/kernel/ns_last_pid; daemon --log stranger.log &`);
    expect((await box.waitForEvent("stranger.log", "start")).pid).toBe(pid);
    expect([(await app("status")).code, (await app("reload")).code]).toEqual([1, 7]);
    expect(await app("restart")).toEqual(silence);
    expect(await box.waitForPid("app.pid")).not.toBe(pid);
    expect(eventsIn(box, "stranger.log")).toEqual(["start"]);
  },
);

sandboxTest("where PID 1 never reaps, zombies are dead", { reaps: false }, async (box) => {
  const forking = ["-c", "daemon --fork --pidfile app.pid"];
  for (const options of [
    [...forking, "-F", "app.pid"],
    [...forking, "-kgroup"],
    ["--sentinel", "-c", daemon],
  ]) {
    const app = initScript(box, options);
    expect([await app("start"), await app("stop")]).toEqual([silence, silence]);
    expect((await app("status")).stdout).toContain("is not running");
  }
});

sandboxTest("a sentinel that faults, awake or parked, goes on with the same command", async (box) => {
  const syslog = box.collectSyslog();
  const { app, pid, sentinel } = await startSentinel(box, `${daemon} --term-lines 1`, "--log-file=out");
  for (const signal of ["SEGV", "ABRT"]) {
    box.kill(sentinel, signal);
    await box.waitFor("a note of the fault", () =>
      syslog().some(({ tag, message }) => tag === "genrc" && message.includes(signal)),
    );
    await box.waitUntilParked(sentinel);
  }
  expect(box.process(pid).ppid).toBe(sentinel);
  expect(await app("stop")).toEqual(silence);
  expect([eventsIn(box, "app.log"), box.read("out")]).toEqual([["start", "TERM", "exit"], "line 1\n"]);
});

sandboxTest("a caller's blocked or ignored signals, and refused system calls, do no harm", async (box) => {
  const steps = [
    "--block CHLD --ignore TERM",
    "--ignore CHLD --block TERM",
    "--refuse pidfd_open --refuse close_range --refuse memfd_create",
  ];
  for (const step of steps) {
    box.remove("app.log");
    const genrc = `caller ${step} -- genrc --sentinel --create-pidfile=app.pid --restart-on-exit=0 -c '${daemon}'`;
    for (const ending of [`${genrc} stop`, 'kill "$(cut -d" " -f4 /proc/$(cat app.pid)/stat)"']) {
      box.remove("app.log");
      expect(await box.sh(`${genrc} start`)).toEqual(silence);
      box.kill((await box.waitForEvent("app.log", "start")).pid);
      const { pid } = await box.waitForEvent("app.log", "start", 2);
      await box.waitFor("the new pid", () => box.read("app.pid") === `${pid}\n`);
      expect(await box.sh(`${ending} && ${genrc} wait`)).toEqual(silence);
      expect([sentinelsIn(box), box.processes("daemon")]).toEqual([[], []]);
    }
  }
});

sandboxTest("a pid file on a full or read-only disk is named, and no daemon runs", async (box) => {
  await box.sh(
    "mkdir full ro; mount -t tmpfs -o ro none ro; mount -t tmpfs -o size=4k none full; head -c 4096 /dev/zero >full/x",
  );
  for (const [folder, cause] of [
    ["full", "No space left"],
    ["ro", "Read-only"],
  ]) {
    const outcome = await box.run(["genrc", "--sentinel", `--create-pidfile=${folder}/app.pid`, "-c", daemon, "start"]);
    expect(outcome).toMatchObject({ code: 1, stderr: expect.stringContaining(`${folder}/app.pid: ${cause}`) });
    expect([sentinelsIn(box), box.processes("daemon")]).toEqual([[], []]);
  }
});

sandboxTest(
  "nothing is written through a planted symlink, and no FIFO makes us hang",
  { accounts: true },
  async (box) => {
    box.write("precious", "");
    box.chown(box.mkdir("svc"), 4001);
    await box.sh("cd svc; ln -s ../precious link.pid; mkfifo fifo.pid fifo.log; ln -s ../precious link.log", {
      user: "alice",
    });
    const start = (...options) =>
      box.run(["genrc", "-q", "--sentinel", "-c", "daemon --stdout hello", ...options, "start"]);
    for (const pidfile of ["svc/link.pid", "svc/fifo.pid"]) {
      expect(await start(`--create-pidfile=${pidfile}`)).toEqual(silence);
      expect(box.stat(pidfile).isFile()).toBe(true);
    }
    const throughLink = await start("-F", "none", "--log-file=svc/link.log");
    expect(throughLink).toMatchObject({ code: 1, stderr: expect.stringContaining("svc/link.log") });
    expect(await start("-F", "none", "--log-file=svc/fifo.log")).toEqual(silence);
    expect(await box.run(["genrc", "-p", "daemon", "-F", "none", "stop"])).toEqual(silence);
    expect(box.read("precious")).toBe("");
  },
);

sandboxTest("a stop that meets a restart leaves nothing behind", async (box) => {
  const genrc = "genrc --sentinel --create-pidfile=app.pid --restart-on-signal=KILL,TERM -c daemon";
  const round = `${genrc} start; pid=$(cat app.pid); (sleep 0.0$n; kill -9 $pid 2>/dev/null) & ${genrc} stop; wait`;
  expect(await box.sh(`set -e; for n in 00 04 08 10 12 14 16 20 25 30; do ${round}; done`)).toEqual(silence);
  expect([sentinelsIn(box), box.processes("daemon"), box.exists("app.pid")]).toEqual([[], [], false]);
});

sandboxTest("restarts use up no descriptors", async (box) => {
  const genrc = "genrc --sentinel --create-pidfile=app.pid --restart-on-exit=0 --log-file=out -c '/bin/echo run'";
  await box.sh(`ulimit -n 40; ${genrc} start`);
  const [sentinel] = sentinelsIn(box);
  for (let round = 1; round <= 10; round++) {
    await box.waitFor(
      "a pause",
      () => box.lines("out").length === 11 * round && box.read("app.pid") === `${sentinel}\n`,
    );
    box.kill(sentinel, "HUP");
  }
  expect(await box.sh(`${genrc} stop`)).toEqual(silence);
});

for (const nth of [1, 2]) {
  const name = `a sentinel killed at rename ${nth} of a restart leaves no pid file that fools us`;
  sandboxTest(name, { programs: ["strace"] }, async (box) => {
    const { app, pid, sentinel } = await startSentinel(box, "daemon --log app.log", "--restart-on-signal=KILL");
    const tracer = await box.spawn(["strace", "-e", `inject=/^rename:signal=KILL:when=${nth}`, "-p", `${sentinel}`]);
    await tracer.waitForOutput("attached", "stderr");
    await box.kill(pid, "KILL");
    await tracer.exited;
    const successor = await box.waitFor("the successor", () => box.processes("daemon")[0]?.pid);
    await box.kill(successor, "KILL");
    await box.waitFor("it to be reaped", () => box.process(successor) === undefined);
    const named = Number(box.read("app.pid"));
    await box.sh(`echo ${named - 1} > /proc/sys/kernel/ns_last_pid; sleep 600 &`);
    await box.waitFor("the stranger", () => box.process(named)?.name === "sleep");
    expect((await app("status")).code).toBe(1);
  });
}
