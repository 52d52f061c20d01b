import { expect } from "bun:test";
import { paths, sandboxTest } from "../support/sandbox.ts";

const DPKG_TOOL = "/sbin/start-stop-daemon";

sandboxTest("a command inherits nothing from the test runner", async (box) => {
  const inherited = JSON.parse(await box.must(["probe"]));
  expect(inherited).toMatchObject({ blockedSignals: [], ignoredSignals: [], umask: 0o22, directory: box.dir });
  expect(inherited).toMatchObject({ leadsSession: false, hasTerminal: false, session: inherited.ppid });
  expect(inherited.descriptors.map(({ fd }) => fd)).toEqual([0, 1, 2]);
});

sandboxTest("the probe sees what the caller arranged", async (box) => {
  const steps = "--block TERM --ignore PIPE --close 0 --write 7=seven --clear-env --env \xff --argv0 x --setsid";
  await box.must(["caller", ...steps.split(" "), "--", "probe", "--report", "report", '"\xfe']);
  const inherited = await box.waitForProbe("report");
  expect(inherited).toMatchObject({ blockedSignals: ["TERM"], ignoredSignals: ["PIPE"], leadsSession: true });
  expect(inherited).toMatchObject({ environment: ["\xff"], argv: ["x", "--report", "report", '"\xfe'] });
  expect(inherited.descriptors.map(({ fd }) => fd)).toEqual([1, 2, 7]);
  expect(inherited.descriptors[2]).toMatchObject({ target: box.path("seven"), access: "w", append: true });
});

sandboxTest("the caller can have system calls refused", async (box) => {
  const forking = await box.run(["caller", "--refuse", "fork=EAGAIN", "--", "daemon", "--fork"]);
  expect(forking.stderr).toBe("daemon: fork: Resource temporarily unavailable\n");
  const session = await box.run(["caller", "--refuse", "setsid", "--setsid", "--", "true"]);
  expect(session.stderr).toContain("Function not implemented");
});

sandboxTest("the daemon logs signals, prints on TERM and leaves its children", async (box) => {
  const options = "--log log --setsid-children 1 --term-lines 20000 --exit-code 4 --ignore INT --notify-fd 2";
  const daemon = await box.spawn(["daemon", ...options.split(" ")]);
  await daemon.waitForOutput("\n", "stderr");
  for (const signal of ["INT", "TERM"]) box.kill(daemon.pid, signal);
  const { code, stdout } = await daemon.exited;
  expect(code).toBe(4);
  expect(stdout).toEndWith("line 19999\nline 20000\n");
  expect(box.events("log").map(({ event }) => event)).toEqual(["child", "start", "notify", "INT", "TERM", "exit"]);
  const { pid } = await box.waitForEvent("log", "child");
  expect(box.processes()).toMatchObject([{ pid, session: pid }]);
});

sandboxTest("dpkg's tool starts, awaits and stops the daemon", { programs: [DPKG_TOOL] }, async (box) => {
  const match = [DPKG_TOOL, "--pidfile", box.path("pid"), "--exec", paths.daemon];
  const options = ["--log", box.path("log"), "--notify", "READY=1", "--ignore", "TERM"];
  await box.must([...match, "--start", "--background", "--make-pidfile", "--notify-await", "--", ...options]);
  expect(box.events("log").map(({ event }) => event)).toEqual(["start", "notify"]);
  await box.must([...match, "--stop", "--retry", "TERM/0/KILL/5"]);
  expect(box.processes()).toEqual([]);
});
