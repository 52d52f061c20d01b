import { expect } from "bun:test";
import { accounts, sandboxTest } from "../support/sandbox.ts";
import { eventsOf, numberedLines, run, runDaemon, waitForService } from "./support.ts";

const daemon = ["daemon", "--log", "events"];

sandboxTest("a stop during a restart delay starts nothing more", async (box) => {
  const supervisor = await box.spawn(run("--restart always", ...daemon, "--exit-after", "1"));
  await supervisor.waitForOutput("restarting in 800 ms", "stderr");
  box.kill(supervisor.pid);
  const { stderr } = await supervisor.exited;
  expect(stderr).toMatch(/restarting in \d+ ms\n$/);
  expect(eventsOf(box, "start")).toHaveLength(stderr.match(/restarting in/g).length);
});

sandboxTest("a stop during a health check does not wait for it", async (box) => {
  const options = ["--health", "sleep 1000", ..."--health-interval 10ms --health-timeout 1h".split(" ")];
  const { supervisor } = await runDaemon(box, options);
  await box.waitFor("the check", () => box.processes("sleep")[0]);
  box.kill(supervisor.pid);
  expect((await supervisor.exited).code).toBe(0);
  await box.waitFor("all to be gone", () => box.processes().length === 0);
});

sandboxTest("a check that hangs is killed with its children, and counts as failed", async (box) => {
  const check = "test -e once && exit; touch once; sleep 1000 & setsid sleep 1000 & wait";
  const { supervisor } = await runDaemon(box, ["--health", check, "--health-interval=50ms", "--health-timeout=500ms"]);
  await supervisor.waitForOutput("health check failed: timed out after 500 ms", "stderr");
  await box.waitFor("its children to end", () => box.processes("sleep").length === 0);
  await waitForService(box, "daemon", { health: "healthy", restarts: 0 });
});

sandboxTest(
  "the tree is ended before a restart, even under an init that never reaps",
  { reaps: false },
  async (box) => {
    const { supervisor, pid } = await runDaemon(box, "--restart always", "--setsid-children 2");
    await box.waitFor("the children", () => box.processes("daemon-child").length === 2);
    const children = box.processes("daemon-child");
    box.kill(pid, "KILL");
    await box.waitForEvent("events", "start", 2);
    expect(children.filter((child) => box.process(child.pid))).toEqual([]);
    box.kill(supervisor.pid);
    await supervisor.exited;
    expect(box.processes()).toEqual([]);
  },
);

sandboxTest("children that the caller left us are no part of the tree", async (box) => {
  await box.sh("sleep 1000 & exec daemonbox run -- true");
  await box.waitFor("the caller's child", () => box.processes("sleep").length === 1);
});

sandboxTest("a fatal signal, awake or parked, leaves the command untouched", async (box) => {
  const { supervisor, pid } = await runDaemon(box);
  box.kill(supervisor.pid, "SEGV");
  await supervisor.waitForOutput("SIGSEGV", "stderr");
  await box.waitUntilParked(supervisor.pid);
  box.kill(supervisor.pid, "ABRT");
  await supervisor.waitForOutput("SIGABRT", "stderr");
  await waitForService(box, "daemon", { pid, supervisorPid: supervisor.pid, restarts: 0 });
  box.kill(supervisor.pid);
  expect((await supervisor.exited).code).toBe(0);
  expect(box.events("events").map(({ event }) => event)).toEqual(["start", "TERM", "exit"]);
});

for (const how of ["--block", "--ignore"]) {
  sandboxTest(`a caller's ${how} of SIGCHLD and SIGTERM does no harm`, async (box) => {
    const caller = ["caller", how, "CHLD", how, "TERM", "--ignore", "HUP", "--"];
    const supervisor = await box.spawn([...caller, ...run("--restart always", "probe", "--report", "seen", "--stay")]);
    const first = await box.waitForProbe("seen");
    expect(first).toMatchObject({ blockedSignals: [], ignoredSignals: ["HUP"] });
    await box.waitUntilParked(supervisor.pid);
    box.kill(first.pid, "KILL");
    const { blockedSignals, ignoredSignals, descriptors, environment } = first;
    expect(await box.waitForProbe("seen", 2)).toMatchObject({
      blockedSignals,
      ignoredSignals,
      descriptors,
      environment,
    });
    box.kill(supervisor.pid);
    expect((await supervisor.exited).code).toBe(143);
  });
}

sandboxTest("20,000 lines after the stop signal all reach the log", async (box) => {
  const { supervisor } = await runDaemon(box, "--log out", "--term-lines 20000");
  box.kill(supervisor.pid);
  await supervisor.exited;
  expect(box.lines("out")).toEqual(numberedLines(20_000));
});

sandboxTest("a slow reader holds the command back and loses nothing, and signals still pass", async (box) => {
  box.setUp("mkfifo pipe");
  const script = "daemon --lines 50000 --exit-after 1 & trap 'touch signalled' USR1; touch up; wait; wait";
  const reader = await box.spawn(["sh", "-c", "exec 3<>pipe; echo open; read go; exec 4<pipe 3>&-; cat <&4 >out"]);
  await reader.waitForOutput("open");
  const supervisor = await box.spawn(run("--log pipe", "sh", "-c", script));
  await box.waitFor("the command", () => box.exists("up"));
  await box.waitUntilParked(supervisor.pid);
  box.kill(supervisor.pid, "USR1");
  await box.waitFor("the signal", () => box.exists("signalled"));
  reader.write("go\n");
  expect(await supervisor.exited).toMatchObject({ code: 0, stderr: "" });
  await reader.exited;
  expect(box.lines("out")).toEqual(numberedLines(50_000));
});

sandboxTest("with no reader the lines are dropped and counted", async (box) => {
  box.setUp("mkfifo pipe");
  const { code, stderr } = await box.run(run("--log pipe", "seq", "1000"));
  expect([code, stderr]).toEqual([0, expect.stringMatching(/dropped 1000 lines .*pipe: Broken pipe\n$/)]);
});

sandboxTest("on a full disk every line is either written or counted", async (box) => {
  box.setUp("mkdir small; mount -t tmpfs -o size=16k tmpfs small");
  const { code, stderr } = await box.run(run("--log small/out", "seq", "30000"));
  const counts = [...stderr.matchAll(/dropped (\d+) lines? .*No space left on device/g)].map(([, lines]) => +lines);
  expect(counts.reduce((sum, lines) => sum + lines, box.lines("small/out").length)).toBe(30_000);
  expect(code).toBe(0);
});

sandboxTest("a standard error that nobody reads does not hold up the supervisor", async (box) => {
  box.setUp("mkfifo pipe");
  const command = "touch up.$$; exec yes >&2";
  const supervisor = await box.spawn(["sh", "-c", `exec daemonbox run --restart always sh -c '${command}' 2<>pipe`]);
  const full = await box.waitFor("a full pipe", () => box.processes("yes").find(({ state }) => state === "S"));
  box.kill(full.pid, "KILL");
  await box.waitFor("the restart", () => box.list(".").length === 3);
  box.kill(supervisor.pid);
  expect((await supervisor.exited).code).toBe(143);
});

sandboxTest("hundreds of health checks need no more descriptors than one", async (box) => {
  const script = "ulimit -n 40; exec daemonbox run --health 'echo >>checks' --health-interval 1ms sleep 1000";
  const supervisor = await box.spawn(["sh", "-c", script]);
  await box.waitFor("300 checks", () => box.lines("checks").length >= 300);
  expect(box.list(`/proc/${supervisor.pid}/fd`).length).toBeLessThan(16);
  expect(supervisor.stderr).toBe("");
});

for (const limit of ["pidfd_open", "close_range", "memfd_create", "ulimit -f"]) {
  sandboxTest(`it restarts and stops despite ${limit}`, async (box) => {
    const wrapper =
      limit === "ulimit -f" ? ["sh", "-c", 'ulimit -f 0; exec "$@"', "sh"] : ["caller", "--refuse", limit, "--"];
    const command = ["daemon", "--stdout", "up", "--setsid-children", "1"];
    const supervisor = await box.spawn([...wrapper, ...run("--restart always", ...command)]);
    await supervisor.waitForOutput("up\n");
    box.kill(box.processes("daemon")[0].pid, "KILL");
    await supervisor.waitForOutput("up\nup\n");
    box.kill(supervisor.pid);
    expect((await supervisor.exited).code).toBe(0);
    expect(box.processes()).toEqual([]);
  });
}

sandboxTest("a fork that fails is tried again, and uses up no restart", { root: true }, async (box) => {
  const user = { uid: 54321, gid: 54321 };
  const { supervisor, pid } = await runDaemon(box, "--restart always --max-restarts 1", "", { user });
  const limitProcesses = (soft) => box.must(["prlimit", `--pid=${supervisor.pid}`, `--nproc=${soft}:`], { user });
  await limitProcesses(1);
  box.kill(pid, "KILL");
  await supervisor.waitForOutput(/(cannot make a process.*\n.*){2}/, "stderr");
  await limitProcesses(100);
  await waitForService(box, "daemon", { state: "running", restarts: 1 });
});

sandboxTest("a wake with no memory for the runtime is tried again, and loses no signal", async (box) => {
  const { supervisor, pid } = await runDaemon(box);
  await box.waitUntilParked(supervisor.pid);
  const limitMemory = (soft) => box.must(["prlimit", `--pid=${supervisor.pid}`, `--as=${soft}:`]);
  const handover = () => box.read(`/proc/${supervisor.pid}/environ`).match(/DAEMONBOX_RESUME=.*/)[0];
  const parked = handover();
  await limitMemory(80_000_000);
  box.kill(supervisor.pid, "HUP");
  await box.waitFor("another try", () => handover() !== parked);
  await limitMemory("unlimited");
  expect((await box.waitForEvent("events", "HUP")).pid).toBe(pid);
  await supervisor.waitForOutput("short of memory", "stderr");
});

sandboxTest("root writes nothing through a link that the command's user planted", { accounts: true }, async (box) => {
  box.write("secret", "root's\n", 0o600);
  box.chown(box.mkdir("logs"), accounts.alice);
  await box.must(["ln", "-s", box.path("secret"), "logs/out"], { user: "alice" });
  expect(await box.run(run("--user alice --log logs/out", "echo", "x"))).toMatchObject({
    code: 125,
    stderr: expect.stringContaining("cannot open log file"),
  });
  expect(box.read("secret")).toBe("root's\n");
});
