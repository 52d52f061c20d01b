// Every tool at once, under each thing that a kernel, a seccomp profile or a caller's limits can withhold.
import { expect } from "bun:test";
import { paths, sandboxTest } from "../support/sandbox.ts";
import { backgroundSupervisors, forEach, Service, supervisors, tools } from "./service.ts";

const refusing = (errno, ...calls) => ["caller", ...calls.flatMap((call) => ["--refuse", `${call}=${errno}`]), "--"];
const newCalls = ["pidfd_open", "pidfd_send_signal", "close_range", "execveat"];
const fileLimit = (blocks) => ["sh", "-c", `ulimit -S -f ${blocks}; exec "$@"`, "sh"];

/** A start, a signal, for a supervisor a respawn, and a stop. */
async function expectWholeLife(service, { parks = false } = {}) {
  const { box } = service;
  const { pid, supervisor } = await service.up();
  expect(box.list(`/proc/${pid}/fd`)).toHaveLength(4);
  expect((await service.hangUp()).code).toBe(0);
  await box.waitForEvent(service.log, "HUP");
  const isSupervised = supervisors.includes(service.tool);
  if (isSupervised) {
    if (parks) await box.waitUntilParked(supervisor);
    box.kill(pid, "KILL");
    expect(box.process(await service.nthRun(2)).ppid).toBe(supervisor);
  }
  expect((await service.stop()).code).toBe(0);
  expect(service.events()).toEqual(["start", "HUP", ...(isSupervised ? ["start"] : []), "TERM", "exit"]);
}

for (const [hardship, prefix, parks] of [
  ["newer calls answer ENOSYS", refusing("ENOSYS", ...newCalls), true],
  ["newer calls answer EPERM", refusing("EPERM", ...newCalls), true],
  ["memfd_create and newer calls answer EPERM", refusing("EPERM", "memfd_create", ...newCalls), false],
  ["there are no random bytes yet, as early in a boot", refusing("EAGAIN", "getrandom"), true],
  ["no thread can be had", refusing("EAGAIN", "thread"), true],
  ["the kernel answers as Linux 3.17", ["old-kernel"], true],
]) {
  sandboxTest(`every tool works where ${hardship}`, async (box) => {
    box.addProgram(`${import.meta.dir}/old-kernel.c`);
    await forEach(tools, (tool) => expectWholeLife(new Service(box, tool, { prefix }), { parks }));
    expect(box.processes()).toEqual([]);
  });
}

/** The test daemon lifts the limit, to write its log. */
function underFileLimit(box, tool, blocks) {
  const daemon = `${paths.daemon} --log ${box.path(`${tool}.log`)} --lock ${tool}.lock`;
  const command = [box.script(`${tool}.sh`, `ulimit -S -f unlimited; cd ${box.dir}; exec ${daemon}`)];
  return new Service(box, tool, { prefix: fileLimit(blocks), command });
}

sandboxTest("every supervisor works under ulimit -f 1", async (box) => {
  await forEach(supervisors, (tool) => expectWholeLife(underFileLimit(box, tool, 1)));
  expect(box.processes()).toEqual([]);
});

sandboxTest("under ulimit -f 0 a pidfile fails the start by name, and what needs none works", async (box) => {
  await forEach(backgroundSupervisors, async (tool) => {
    const service = underFileLimit(box, tool, 0);
    const { code, stderr } = await service.start();
    expect([code, stderr]).toEqual([1, expect.stringContaining(`${service.pidfile}: File too large`)]);
  });
  expect(box.processes()).toEqual([]);
  await expectWholeLife(underFileLimit(box, "daemonproxy", 0));
  const genrc = [...fileLimit(0), "genrc", "--sentinel", "-c", "daemon"];
  await box.must([...genrc, "start"]);
  expect(box.processes("daemon")).toHaveLength(1);
  await box.must([...genrc, "stop"]);
  expect(box.processes()).toEqual([]);
});

sandboxTest(
  "where PID 1 never reaps, a supervisor's stop returns and a start follows",
  { reaps: false },
  async (box) => {
    await forEach(backgroundSupervisors, async (tool) => {
      const service = new Service(box, tool);
      for (const isKilled of [false, true, false]) {
        const { supervisor } = await service.up();
        if (isKilled) box.kill(supervisor, "KILL");
        expect([(await service.stop()).code, service.living()]).toEqual([0, []]);
      }
    });
  },
);

for (const how of ["--block", "--ignore"]) {
  sandboxTest(`daemonproxy respawns and shuts down despite a caller's ${how} of SIGCHLD and SIGTERM`, async (box) => {
    await expectWholeLife(new Service(box, "daemonproxy", { prefix: ["caller", how, "CHLD", how, "TERM", "--"] }));
  });
}
