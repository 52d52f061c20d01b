import { expect } from "bun:test";
import { paths, sandboxTest } from "../support/sandbox.ts";
import { expectSsd, signalsIn, ssd, startDaemon } from "./support.ts";

/** What differs between the dialects in these tests: exit codes, and OpenRC's default of waiting. */
const dialects = [
  { dialect: "dpkg", failed: 2, noneStopped: 1 },
  { dialect: "openrc", failed: 1, noneStopped: 0 },
];
const START = `-S -b -m -p p -x ${paths.daemon} -- --log /tmp/work/log`;

/** Starts a daemon of the same program that gets `pid`, which must be free. */
async function strangerAt(box, pid) {
  const command = `daemon --log ${box.path("stranger.log")}`;
  await box.sh(`echo ${pid - 1} >/proc/sys/kernel/ns_last_pid; ${command} &`);
  expect((await box.waitForEvent("stranger.log", "start")).pid).toBe(pid);
}

for (const { dialect, failed, noneStopped } of dialects) {
  const env = { DAEMONBOX_SSD_DIALECT: dialect };
  const run = (box, line, code, options) => expectSsd(box, line, code, { env, ...options });
  const faultTest = (name, options, body) => sandboxTest(`${dialect}: ${name}`, options, body);

  for (const [kind, line] of [
    ["our pidfile", START],
    ["no pidfile", `-S -b -x ${paths.daemon}`],
    ["a pidfile that the daemon writes late", "-S -b -p p -a /tmp/work/late"],
  ]) {
    faultTest(`20 starts at once make one daemon, with ${kind}`, {}, async (box) => {
      box.script("late", `sleep 0.3; exec ${paths.daemon} --pidfile ${box.path("p")}`);
      const outcomes = await Promise.all(Array.from({ length: 20 }, () => ssd(box, line, { env })));
      expect(outcomes.map(({ code }) => code).sort()).toEqual([0, ...Array(19).fill(1)]);
      expect(box.processes()).toHaveLength(1);
      expect(box.list(`/proc/${box.processes()[0].pid}/fd`)).toEqual(["0", "1", "2"]);
    });
  }

  faultTest("a stranger with the daemon's pid is not signalled, and does not block a start", {}, async (box) => {
    await run(box, START, 0);
    const pid = await box.waitForPid("p");
    expect(box.read("p")).toBe(`${pid}\n`);
    box.kill(pid, "KILL");
    await box.waitFor("the pid to be free", () => box.process(pid) === undefined);
    await strangerAt(box, pid);
    box.setUp("touch -d tomorrow p");
    await run(box, `-K -t -p p -x ${paths.daemon}`, 1);
    await run(box, "-K -p p -R KILL/1", noneStopped);
    await run(box, START, 0);
    await run(box, "-K -p p -R KILL/5", 0);
    expect([box.processes().map((found) => found.pid), signalsIn(box, "stranger.log")]).toEqual([[pid], []]);
  });

  faultTest("a pid that changes hands during a schedule is left alone", {}, async (box) => {
    const pid = await startDaemon(box, "d", ["--ignore", "TERM"]);
    const stop = await box.spawn(["start-stop-daemon", "-K", "-p", "d.pid", "-R", "TERM/30/KILL/5"], { env });
    await box.waitForEvent("d.log", "TERM");
    box.kill(stop.pid, "STOP");
    box.kill(pid, "KILL");
    await box.waitFor("the pid to be free", () => box.process(pid) === undefined);
    await strangerAt(box, pid);
    box.kill(stop.pid, "CONT");
    expect([(await stop.exited).code, box.isAlive(pid)]).toEqual([0, true]);
  });

  for (const [kernel, under] of [
    ["pidfds", ""],
    ["no pidfd_open or close_range", "caller --read 7=/etc/passwd --refuse pidfd_open --refuse close_range --"],
    [
      "a filter that answers EPERM",
      "caller --read 7=/etc/passwd --refuse pidfd_send_signal=EPERM --refuse close_range=EPERM --",
    ],
    ["SIGCHLD ignored and SIGTERM blocked", "caller --ignore CHLD --block TERM --"],
  ]) {
    faultTest(`a zombie is dead, with ${kernel}`, { reaps: false }, async (box) => {
      await run(box, START, 0, { under });
      const { pid } = await box.waitForEvent("log", "start");
      expect(box.list(`/proc/${pid}/fd`)).not.toContain("7");
      await run(box, START, 1, { under });
      await run(box, "-K -p p -R INT/600", 0, { under });
      expect(box.process(pid).state).toBe("Z");
      await run(box, `-K -t -n daemon -p ${box.write("zombie", `${pid}\n`)}`, 1, { under });
      await run(box, START.replace("-p p", "-p zombie"), 0, { under });
    });
  }

  faultTest("a pidfile that cannot be written is named, and nothing runs", { programs: ["prlimit"] }, async (box) => {
    box.setUp(`mkdir full fixed; mount -n -t tmpfs -o size=4k,mode=755 none full; head -c 4096 /dev/zero >full/ballast
      mount -n -t tmpfs -o ro none fixed`);
    for (const [path, cause, under] of [
      ["full/p", "No space left on device"],
      ["fixed/p", "Read-only file system"],
      ["p", "File too large", "prlimit --fsize=0"],
    ]) {
      const { stderr } = await run(box, START.replace("-p p", `-p ${path}`), failed, { under });
      expect(stderr).toContain(`${path}: ${cause}`);
      expect([box.exists(path), box.processes()]).toEqual([false, []]);
    }
  });

  faultTest("a start goes on where no lock can be had", {}, async (box) => {
    box.setUp("mount -n -o remount,bind,ro /run");
    await run(box, START, 0);
    await run(box, "-K -p p -R 5", 0);
    expect(box.processes()).toEqual([]);
  });

  faultTest("another user cannot hold up root's start", { accounts: true, programs: ["flock"] }, async (box) => {
    await run(box, START, 0);
    await run(box, "-K -p p -R 5", 0);
    expect((await box.sh("flock -n /run/daemonbox true || touch /run/daemonbox/x", { user: "bob" })).code).toBe(1);
    box.write("p", "");
    const holder = await box.spawn(["sh", "-c", "flock p flock . flock /run sh -c 'echo held; read line'"], {
      user: "bob",
    });
    await holder.readLine();
    const start = await box.spawn(["sh", "-c", `start-stop-daemon ${START}`], { env });
    await box.waitFor("the start", () => box.processes("daemon").length);
    expect((await start.exited).code).toBe(0);
  });

  faultTest("nothing is written through a planted symlink or FIFO, and nothing hangs", {}, async (box) => {
    box.write("precious", "kept\n");
    box.symlink("precious", "link");
    box.setUp("mkfifo -m 644 fifo log-fifo");
    // OpenRC's dialect removes an old pidfile first, so there the start succeeds with a new file.
    for (const path of ["link", "fifo"]) await run(box, `-S -b -m -p ${path} -a /bin/true`, dialect === "dpkg" ? 2 : 0);
    expect(box.read("precious")).toBe("kept\n");
    const log = `${dialect === "dpkg" ? "--output" : "--stdout"} ${box.path("log-fifo")}`;
    expect((await run(box, `${log} ${START}`, failed)).stderr).toContain("FIFO");
    expect([box.exists("p"), box.processes("daemon")]).toEqual([false, []]);
  });

  faultTest("our own folder does not grow with the number of starts", {}, async (box) => {
    for (let round = 0; round < 5; round++) {
      await run(box, START.replace("-p p", `-p p${round}`), 0);
      await run(box, `-K -p p${round} -R 5`, 0);
      box.remove(`p${round}`);
    }
    expect(box.list("/run/daemonbox").length).toBeLessThanOrEqual(1);
  });

  faultTest("a fork that fails is reported, and leaves no pidfile", {}, async (box) => {
    const { stderr } = await run(box, START, failed, { under: "caller --refuse fork=EAGAIN --" });
    expect([stderr.includes("Resource temporarily unavailable"), box.exists("p")]).toEqual([true, false]);
  });
}

sandboxTest("dpkg: a pidfile that the daemon rewrites is believed", async (box) => {
  await expectSsd(box, `-S -m -p p -a ${paths.daemon} -- --fork --pidfile ${box.path("p")}`, 0);
  expect((await expectSsd(box, "--pidof -p p", 0)).stdout).toBe(`${box.processes("daemon")[0].pid}\n`);
});

sandboxTest("dpkg: --output waits a moment for a FIFO's reader", async (box) => {
  box.setUp("mkfifo fifo");
  const start = await box.spawn([
    "sh",
    "-c",
    `start-stop-daemon -S -v -b -n x -a /bin/echo -O ${box.path("fifo")} hello`,
  ]);
  await start.waitForOutput("Starting");
  expect([await box.must(["cat", "fifo"]), (await start.exited).code]).toEqual(["hello\n", 0]);
});

sandboxTest(
  "a stranger is also known to root, in another login, and through a symlink",
  { accounts: true },
  async (box) => {
    const alice = { user: "alice" };
    await box.must(["start-stop-daemon", "-S", "-b", "-m", "-p", "p", "-x", paths.daemon], alice);
    const pid = Number(box.read("p"));
    await box.kill(pid, "KILL");
    await box.waitFor("it to be reaped", () => box.process(pid) === undefined);
    await box.sh(`echo ${pid - 1} > /proc/sys/kernel/ns_last_pid; setpriv --reuid=alice sleep 600 &`);
    await box.waitFor("the stranger", () => box.process(pid)?.name === "sleep");
    box.symlink("p", "link");
    await box.must(["mkdir", "login"], alice);
    const inLogin = { ...alice, env: { XDG_RUNTIME_DIR: box.path("login") } };
    for (const [pidfile, options] of [
      ["p", {}],
      ["p", inLogin],
      ["link", alice],
    ]) {
      expect((await box.run(["start-stop-daemon", "-K", "-p", pidfile, "-u", "alice"], options)).code).toBe(1);
    }
    expect(box.isAlive(pid)).toBe(true);
  },
);
