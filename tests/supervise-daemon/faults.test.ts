import { expect } from "bun:test";
import { sandboxTest } from "../support/sandbox.ts";
import { daemon, nthRun, runs, shell, silentSuccess, start, stop, supervise, traces, waitForNote } from "./support.ts";

/** The supervisor still respawns, passes on signals and stops. */
async function expectSupervision(box) {
  const before = runs(box).length || 1;
  await box.kill(await nthRun(box, before), "KILL");
  await nthRun(box, before + 1);
  await supervise(box, ["--signal", "HUP"]);
  await box.waitForEvent("log", "HUP");
  expect([await stop(box), await traces(box), runs(box).length]).toEqual([silentSuccess, [], before + 1]);
}

const hardships = {
  "blocked signals": ["caller", "--block", "CHLD", "--block", "TERM", "--"],
  "ignored signals": ["caller", "--ignore", "CHLD", "--ignore", "TERM", "--"],
  "closed streams": ["caller", "--close", "0", "--close", "1", "--close", "2", "--"],
  "no pidfd_open": ["caller", "--refuse", "pidfd_open", "--"],
  "no close_range": ["caller", "--refuse", "close_range=EPERM", "--"],
  "no memfd_create": ["caller", "--refuse", "memfd_create", "--"],
  "a small ulimit -f": ["sh", "-c", 'ulimit -f 2; exec "$@"', "sh"],
  "small limits on memory and descriptors": [
    "sh",
    "-c",
    'ulimit -v 400000; ulimit -n 20; ulimit -s 1024; exec "$@"',
    "sh",
  ],
};

for (const [hardship, prefix] of Object.entries(hardships)) {
  sandboxTest(`supervision works with ${hardship}`, async (box) => {
    await start(box, ["--retry", "INT/5", ...daemon(box)], { prefix, env: { PADDING: "x".repeat(2000) } });
    await expectSupervision(box);
  });
}

sandboxTest("fatal signals, awake or parked, are logged and leave the daemon untouched", async (box) => {
  const syslog = await box.collectSyslog();
  const supervisor = await start(box, daemon(box));
  for (const signal of ["SEGV", "ABRT", "BUS"]) {
    if (signal !== "SEGV") await box.waitUntilParked(supervisor);
    await box.kill(supervisor, signal);
    await waitForNote(box, syslog, new RegExp(`SIG${signal}`));
  }
  expect(box.events("log")).toHaveLength(1);
  await expectSupervision(box);
});

sandboxTest("a true fault, awake or parked, resumes with the same pid and counters", { root: true }, async (box) => {
  const syslog = await box.collectSyslog();
  const crash = box.addProgram(`${import.meta.dir}/crash.c`);
  const supervisor = await start(box, ["--stdout-logger", "exec cat", ...daemon(box)]);
  for (const nth of [1, 2]) {
    if (nth === 2) await box.waitUntilParked(supervisor);
    await box.must([crash, `${supervisor}`]);
    await box.waitFor(
      "the note",
      () => syslog().filter(({ message }) => message.includes("fault (SIGSEGV)")).length === nth,
    );
  }
  expect([box.events("log").length, box.processes("cat").length]).toEqual([1, 1]);
  await expectSupervision(box);
});

sandboxTest(
  "waking without memory is retried, and the successor is not doubled",
  { programs: ["prlimit"] },
  async (box) => {
    const syslog = await box.collectSyslog();
    const supervisor = await start(box, daemon(box));
    await box.waitUntilParked(supervisor);
    await box.must(["prlimit", "--pid", `${supervisor}`, "--as=80000000:"]);
    await box.kill(await nthRun(box, 1), "KILL");
    await nthRun(box, 2);
    await box.waitFor("a failed start", () =>
      /:ffffffff:[\da-f]+:[\da-f]+:\0$/.test(box.read(`/proc/${supervisor}/environ`)),
    );
    await box.must(["prlimit", "--pid", `${supervisor}`, "--as=unlimited:"]);
    await waitForNote(box, syslog, /short of memory/);
    await expectSupervision(box);
  },
);

sandboxTest(
  "a failed fork is retried, outside the respawn limit",
  { accounts: true, programs: ["prlimit"] },
  async (box) => {
    const syslog = await box.collectSyslog();
    const asBob = { user: "bob" };
    await supervise(box, ["--respawn-max", "1", ...daemon(box)], asBob);
    const pid = await nthRun(box, 1);
    const supervisor = `${box.process(pid).ppid}`;
    await box.must(["prlimit", "--pid", supervisor, "--nproc=1:"], asBob);
    await box.kill(pid, "KILL");
    await box.waitFor(
      "three tries",
      () => syslog().filter(({ message }) => message.includes("cannot make a process")).length >= 3,
    );
    await box.must(["prlimit", "--pid", supervisor, "--nproc=1000:"], asBob);
    expect(box.isAlive(await nthRun(box, 2))).toBe(true);
  },
);

for (const [what, words] of [
  ["respawns", ["-m", "0", "--notify", "fd:3", "--stdout-logger", "cat > count", ...shell("echo >&3; echo")]],
  ["health checks", ["-a", "1ms", "--healthcheck", "echo >> count", "sleep", "600"]],
]) {
  sandboxTest(`thousands of ${what} under ulimit -n 40 leak no descriptor`, async (box) => {
    const supervisor = await start(box, words, { prefix: ["sh", "-c", 'ulimit -n 40; exec "$@"', "sh"] });
    for (const count of [500, 1000, 1500, 2000]) {
      await box.waitFor(`${count} runs`, () => box.exists("count") && box.stat("count").size >= count);
    }
    expect(box.list(`/proc/${supervisor}/fd`).length).toBeLessThan(20);
    expect(await stop(box)).toEqual(silentSuccess);
  });
}
