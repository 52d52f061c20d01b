// What befalls a supervisor itself, for all of them at once.
import { expect } from "bun:test";
import { sandboxTest } from "../support/sandbox.ts";
import { backgroundSupervisors, forEach, Service, supervisors } from "./service.ts";

const tracing = { root: true };
const limiting = { programs: ["prlimit"] };
const addCrash = (box) => box.addProgram(`${import.meta.dir}/../supervise-daemon/crash.c`);

/** How many faults in quick succession led to the process's present image. */
function faultCount(box, pid) {
  return Number.parseInt(/DAEMONBOX_RESUME=.*:(\w+):\w+:\0$/.exec(box.read(`/proc/${pid}/environ`))?.[1], 16);
}

/** The next daemon is the only one, and a stop ends it. */
async function expectOneSuccessor(service) {
  await service.nthRun(2);
  expect((await service.stop()).code).toBe(0);
  expect(service.events()).toEqual(["start", "start", "TERM", "exit"]);
}

/** Leaves a parked supervisor room to launch a daemon, and none to start its runtime. */
async function starveAndKillDaemon({ box }, { pid, supervisor }) {
  await box.waitUntilParked(supervisor);
  await box.must(["prlimit", `--pid=${supervisor}`, "--as=80000000:"]);
  box.kill(pid, "KILL");
  await box.waitFor("a failed wake", () => faultCount(box, supervisor) > 0);
}

for (const when of ["awake", "parked"]) {
  sandboxTest(`a fault between a launch and its save, ${when}, doubles no daemon`, tracing, async (box) => {
    const crash = addCrash(box);
    await forEach(supervisors, async (tool) => {
      const service = new Service(box, tool);
      const { pid, supervisor } = await service.up();
      if (when === "parked") await box.waitUntilParked(supervisor);
      const watcher = await box.spawn([crash, `${supervisor}`, "launch"]);
      await watcher.waitForOutput("watching");
      box.kill(pid, "KILL");
      expect((await watcher.exited).code).toBe(0);
      await box.waitFor("the fault", () => faultCount(box, supervisor) === 1);
      await expectOneSuccessor(service);
    });
    expect(box.processes()).toEqual([]);
  });
}

sandboxTest("a stop that a fault interrupts is not forgotten", tracing, async (box) => {
  const crash = addCrash(box);
  await forEach(["supervise-daemon", "run", "daemonproxy"], async (tool) => {
    const service = new Service(box, tool);
    const { supervisor } = await service.up();
    const watcher = await box.spawn([crash, `${supervisor}`, "signal"]);
    await watcher.waitForOutput("watching");
    const stop = service.stop();
    expect((await watcher.exited).code).toBe(0);
    await box.waitUntilGone(supervisor);
    await stop;
  });
  expect(box.processes()).toEqual([]);
});

sandboxTest("a fault that repeats is resumed from after a growing pause", tracing, async (box) => {
  const crash = addCrash(box);
  await forEach(supervisors, async (tool) => {
    const service = new Service(box, tool);
    const { pid, supervisor } = await service.up();
    for (const [index, shortestPause] of [0, 0, 100, 200, 400, 800].entries()) {
      const before = performance.now();
      await box.must([crash, `${supervisor}`]);
      await box.waitFor("the fault", () => faultCount(box, supervisor) === index + 1);
      await box.waitFor("the runtime", () => box.memoryKb(supervisor) > 1000);
      expect(performance.now() - before).toBeGreaterThanOrEqual(shortestPause);
    }
    box.kill(pid, "KILL");
    await expectOneSuccessor(service);
  });
});

sandboxTest("a supervisor that is killed just after a respawn from parked leaves no stray", limiting, async (box) => {
  await forEach(backgroundSupervisors, async (tool) => {
    const service = new Service(box, tool);
    const first = await service.up();
    await starveAndKillDaemon(service, first);
    await service.nthRun(2);
    box.kill(first.supervisor, "KILL");
    await box.waitUntilGone(first.supervisor);
    expect((await service.start()).stderr).toContain("already running");
    await expectOneSuccessor(service);
  });
  expect(box.processes()).toEqual([]);
});

sandboxTest("genrc and daemonproxy try again to wake when there is no memory", limiting, async (box) => {
  await forEach(["genrc", "daemonproxy"], async (tool) => {
    const service = new Service(box, tool);
    const first = await service.up();
    await starveAndKillDaemon(service, first);
    await box.must(["prlimit", `--pid=${first.supervisor}`, "--as=unlimited:"]);
    await expectOneSuccessor(service);
  });
});

sandboxTest("a sentinel tries a failed fork again", { ...limiting, root: true }, async (box) => {
  const syslog = box.collectSyslog();
  const user = { uid: 54322, gid: 54322 };
  const service = new Service(box, "genrc", { user });
  const { pid, supervisor } = await service.up();
  const limitProcesses = (soft) => box.must(["prlimit", `--pid=${supervisor}`, `--nproc=${soft}:`], { user });
  await box.waitUntilParked(supervisor);
  await limitProcesses(1);
  box.kill(pid, "KILL");
  await box.waitFor("two tries", () => syslog().filter(({ message }) => /cannot make a process/.test(message))[1]);
  await limitProcesses(100);
  await expectOneSuccessor(service);
});

sandboxTest("a stranger that gets the number of a group being stopped is left alone", { root: true }, async (box) => {
  for (const [tool, options] of [
    ["supervise-daemon", ["--stop-group", "--retry", "TERM/2/KILL/5"]],
    ["genrc", ["--kill-mode=group", "--timeout=2"]],
  ]) {
    // The member's parent leaves the group, and reaps it though the supervisor is suspended.
    const parent = `daemon --ignore TERM --log ${tool}.member & exec setsid daemon --log ${tool}.parent`;
    const script = `cd ${box.dir}; (${parent}) & exec daemon --log ${box.path(`${tool}.log`)}`;
    const command = [box.script(`${tool}.sh`, script)];
    const service = new Service(box, tool, { options, command });
    const { pid } = await service.up();
    const member = await box.waitForEvent(`${tool}.member`, "start");
    await box.waitForEvent(`${tool}.parent`, "start");
    const stop = service.stop();
    await box.waitFor("the daemon to be reaped", () => box.process(pid) === undefined);
    const waiters = box.processes().filter(({ argv }) => argv[0] === tool);
    expect(waiters).not.toEqual([]);
    // While they cannot look, the group's last member ends and a stranger leads a group of the same number.
    const signalWaiters = (signal) => box.sh(`kill -${signal} ${waiters.map((waiter) => waiter.pid).join(" ")}`);
    await signalWaiters("STOP");
    box.kill(member.pid, "KILL");
    await box.waitFor("the member to be reaped", () => box.process(member.pid) === undefined);
    await box.sh(`echo ${pid - 1} >/proc/sys/kernel/ns_last_pid; setsid daemon --log ${tool}.stranger &`);
    expect((await box.waitForEvent(`${tool}.stranger`, "start")).pid).toBe(pid);
    await signalWaiters("CONT");
    expect([(await stop).code, box.isAlive(pid), box.events(`${tool}.stranger`).length]).toEqual([0, true, 1]);
  }
});
