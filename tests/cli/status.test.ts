import { expect } from "bun:test";
import { paths, sandboxTest, utf8 } from "../support/sandbox.ts";
import { fixture, holdState, listServices, residents, run, runDaemon, waitForService } from "./support.ts";

const status = (box, ...words) => box.run(["daemonbox", "status", ...words]);

for (const [tool, { name, start }] of Object.entries(residents)) {
  sandboxTest(`it follows a service of ${tool}, and does not wake the supervisor`, async (box) => {
    await start(box, [paths.daemon, "--log", box.path("events")]);
    box.kill((await box.waitForEvent("events", "start")).pid, "KILL");
    const { pid } = await box.waitForEvent("events", "start", 2);
    const supervisorPid = box.process(pid).ppid;
    await box.waitUntilParked(supervisorPid);
    const { contextSwitches } = box.process(supervisorPid);

    const rows = await listServices(box);
    expect(rows).toEqual([
      {
        ...{ tool, name, state: "running", pid, supervisorPid, restarts: 1, health: null },
        uptimeSeconds: expect.any(Number),
        lastExit: { code: null, signal: "SIGKILL" },
        command: expect.any(Array),
      },
    ]);
    expect(rows[0].command.join(" ")).toContain(`${paths.daemon} --log`);
    const { code, stdout } = await status(box, name);
    expect(stdout).toMatch(
      RegExp(`^NAME .*COMMAND\n${name} +running +${tool} +${pid} +${supervisorPid} +\\d+s +1 +- +SIGKILL `),
    );
    expect([code, box.process(supervisorPid).contextSwitches]).toEqual([0, contextSwitches]);
  });

  sandboxTest(`a saved state of ${tool} in format 1 is still read`, async (box) => {
    expect(await box.must(["daemonbox", "check-state"], { input: fixture(tool) })).toBe("sound\n");
    await holdState(box, fixture(tool));
    expect(await listServices(box)).toMatchObject([{ tool, name, state: "running", restarts: 1 }]);
  });
}

sandboxTest("with nothing supervised the list is empty, and a name gives 3", async (box) => {
  expect(await status(box)).toMatchObject({ code: 0, stdout: "no services are supervised\n" });
  expect(await status(box, "web", "--json")).toMatchObject({ code: 3, stdout: "[]\n" });
  expect(box.exists("/run/daemonbox")).toBe(false);
});

sandboxTest("waiting and stopping are told apart from running", async (box) => {
  await box.spawn(run("--name flaky --restart always", "sh", "-c", "exit 4"));
  await waitForService(box, "flaky", {
    state: "waiting",
    pid: null,
    uptimeSeconds: null,
    lastExit: { code: 4, signal: null },
  });
  const { supervisor, pid } = await runDaemon(box, "--stop TERM/forever", "--ignore TERM");
  box.kill(supervisor.pid);
  await waitForService(box, "daemon", { state: "stopping", pid });
  expect((await status(box, "daemon")).code).toBe(3);
});

sandboxTest("the pids of a container are given as we see them", async (box) => {
  const { supervisor, pid: inner } = await runDaemon(box, "", "", { pid1: true });
  const [{ pid }] = box.processes("daemon");
  await waitForService(box, "daemon", { pid, supervisorPid: supervisor.pid });
  expect(pid).not.toBe(inner);
});

sandboxTest("a user sees their own services, and root sees all", { accounts: true }, async (box) => {
  for (const user of ["alice", "bob", "root"]) {
    await box.spawn(run(`--name ${user}`, "daemon"), { user });
    await waitForService(box, user);
  }
  expect((await listServices(box)).map(({ name }) => name)).toEqual(["alice", "bob", "root"]);
  expect((await listServices(box, { user: "bob" })).map(({ name }) => name)).toEqual(["bob"]);
});

sandboxTest("names and commands put no control characters on a terminal", async (box) => {
  const name = `a\x1b[2J\n\x9b${utf8("\u009b\u202eé")}`;
  await box.spawn(run(["--name", name], "probe", "--stay", "\r\x07\x7f", "x".repeat(100_000)));
  await waitForService(box, "a\x1b[2J\n\ufffd\u009b\u202eé");
  expect((await status(box, "--json")).stdout).toMatch(/^[\n -~]+$/);
  const { stdout } = await status(box, name);
  const [, row, end] = stdout.split("\n");
  expect(row).toStartWith(`a\\x1b[2J\\x0a\\x9b\\xc2\\x9b\\u202e${utf8("é")}  running`);
  expect(row).toMatch(/probe --stay \\x0d\\x07\\x7f x{100,200}\.\.\.$/);
  expect(end).toBe("");
});

sandboxTest("an unsound state is left out with a warning, and a mere copy in silence", async (box) => {
  const sound = fixture("run");
  const unsound = [
    "not a journal\n",
    sound.replace('"daemonbox":1', '"daemonbox":99'),
    sound.replace('"tool":"run"', '"tool":"\\u001b[2J"'),
    sound.replace('"name":"by-run"', '"name":{"length":1}'),
    `${sound}{"state":{"phase":7}}\n`,
    `${sound}{"state":{"phase":{"kind":"running","daemon":{"pid":"\\u001b","since":0}},"launches":1}}\n`,
    `${sound}{"service":${"[".repeat(100_000)}${"]".repeat(100_000)}}\n`,
  ];
  const pids = [];
  for (const journal of unsound) pids.push(await holdState(box, journal));
  const huge = await holdState(box, sound);
  box.setUp(`truncate -s 200M /proc/${huge}/fd/9`);
  await holdState(box, sound.replaceAll(/"residence":\{"pid":\d+/g, '"residence":{"pid":1'), { isCopy: true });
  await runDaemon(box);
  await waitForService(box, "daemon");

  const { code, stdout, stderr } = await status(box, "--json");
  expect([code, JSON.parse(stdout).length]).toEqual([0, 1]);
  expect([...stderr.matchAll(/^daemonbox: warning: left out process (\d+): [ -~]+$/gm)].map(([, pid]) => +pid)).toEqual(
    [...pids, huge],
  );
  for (const input of unsound.slice(0, -1))
    expect((await box.run(["daemonbox", "check-state"], { input })).code).toBe(1);
});

sandboxTest("without /proc it says so", async (box) => {
  const outcome = await box.run(["unshare", "--mount", "sh", "-c", "mount -t tmpfs none /proc; daemonbox status"]);
  expect(outcome).toMatchObject({ code: 1, stderr: expect.stringContaining("/proc is missing") });
});
