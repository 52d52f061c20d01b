import { expect } from "bun:test";
import { paths, sandboxTest } from "../support/sandbox.ts";
import { eventsOf, fixture, holdState, listServices, residents, run, runDaemon, waitForService } from "./support.ts";

const newBinary = (box) => box.chmod(box.copy(paths.binary, "new/daemonbox"), 0o755);
const withoutUptime = (rows) => rows.map(({ uptimeSeconds: _, ...row }) => row);

/** What a process holds open, but for its own file and its state. */
function descriptorsOf(box, pid) {
  const targets = box.list(`/proc/${pid}/fd`).map((number) => box.readLink(`/proc/${pid}/fd/${number}`));
  return targets.map((target) => (target.endsWith("/daemonbox") ? "binary" : target)).sort();
}

for (const [tool, { name, start }] of Object.entries(residents)) {
  sandboxTest(`${tool} moves, parked and awake, with its pids, descriptors and counters`, async (box) => {
    await start(box, [paths.daemon, "--log", box.path("events")]);
    box.kill((await box.waitForEvent("events", "start")).pid, "KILL");
    const before = await waitForService(box, name, { state: "running", restarts: 1 });
    const { pid, supervisorPid } = before;
    await box.waitUntilParked(supervisorPid);
    const [descriptors, { argv, name: processName }] = [descriptorsOf(box, supervisorPid), box.process(supervisorPid)];

    for (const binary of [newBinary(box), paths.binary]) {
      expect(await box.must([binary, "upgrade"])).toMatch(RegExp(`^moved .*pid ${supervisorPid}\\) onto ${binary}\n$`));
      expect(box.process(supervisorPid)).toMatchObject({ exe: binary, argv, name: processName });
      expect(withoutUptime(await listServices(box))).toEqual(withoutUptime([before]));
    }
    expect(descriptorsOf(box, supervisorPid)).toEqual(descriptors);
    box.kill(pid, "KILL");
    await waitForService(box, name, { state: "running", restarts: 2, supervisorPid });
    await box.waitForEvent("events", "start", 3);
    expect(box.events("events").map(({ event }) => event)).toEqual(["start", "start", "start"]);
  });
}

sandboxTest("a name moves only that service, also from a file that was replaced", async (box) => {
  const installed = newBinary(box);
  for (const name of ["one", "two"]) await box.spawn([installed, "run", "--name", name, "daemon"]);
  const [one, two] = [await waitForService(box, "one"), await waitForService(box, "two")];
  box.remove(installed);
  newBinary(box);
  await box.must([installed, "upgrade", "two"]);
  expect([one, two].map(({ supervisorPid }) => box.process(supervisorPid).exe)).toEqual([
    `${installed} (deleted)`,
    installed,
  ]);
  expect(await box.must([installed, "upgrade", "two"])).toContain("runs this binary already");
  expect(await box.run([installed, "upgrade", "three"])).toMatchObject({
    code: 1,
    stderr: "daemonbox: no supervised service is named 'three'\n",
  });
});

sandboxTest("no logged line is lost to a move", async (box) => {
  const counter = "n=0; until test -e enough; do echo $((n += 1)); done; echo $n >total";
  const supervisor = await box.spawn(run("--log out --log-size 1G", "sh", "-c", counter));
  await waitForService(box, "sh");
  await box.must([newBinary(box), "upgrade"]);
  box.write("enough", "");
  await supervisor.exited;
  expect(box.read("out")).toBe(await box.must(["seq", box.read("total").trim()]));
});

sandboxTest("several upgrades at once all succeed", async (box) => {
  const { supervisor } = await runDaemon(box);
  const binary = newBinary(box);
  await Promise.all([1, 2, 3, 4].map(() => box.must([binary, "upgrade"])));
  expect(box.process(supervisor.pid).exe).toBe(binary);
});

sandboxTest("a supervisor whose state the new binary refuses stays as it was", async (box) => {
  const { supervisor } = await runDaemon(box, "--restart always");
  await box.waitUntilParked(supervisor.pid);
  const journal = box
    .list(`/proc/${supervisor.pid}/fd`)
    .map((number) => `/proc/${supervisor.pid}/fd/${number}`)
    .find((path) => box.readLink(path).includes("daemonbox-state"));
  const { upgradeChannel } = JSON.parse(
    await box.must(["grep", "-o", "-m1", '{"pid":[^}]*signalQueue[^}]*}', journal]),
  );
  const refuser = box.script("refuser", "echo format 1 is too old; exit 1");
  await box.must(["sh", "-c", `printf 'id ${refuser}\\0' >/proc/${supervisor.pid}/fd/${upgradeChannel}`]);
  await box.waitFor("the refusal", async () =>
    (await box.must(["cat", journal])).includes("refused the saved state: format 1 is too old"),
  );
  expect(box.process(supervisor.pid).exe).toBe(paths.binary);
  box.kill(supervisor.pid);
  expect((await supervisor.exited).code).toBe(0);
});

sandboxTest("one that cannot move is reported, and the others move", { accounts: true }, async (box) => {
  const { supervisor } = await runDaemon(box, "--name hers", "", { user: "alice" });
  const roots = await box.spawn(run("--name roots", "daemon"));
  await waitForService(box, "roots");
  const binary = box.chmod(newBinary(box), 0o700);
  expect(await box.run([binary, "upgrade"])).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^daemonbox: hers \(run, pid \d+\) stays as it was: .*Permission denied\n$/),
  });
  expect([supervisor, roots].map(({ pid }) => box.process(pid).exe)).toEqual([paths.binary, binary]);
  expect(eventsOf(box, "start")).toHaveLength(1);

  box.chmod(binary, 0o755);
  expect(await box.must([binary, "upgrade"], { user: "bob" })).toBe("no supervisors are running\n");
  expect(await box.must([binary, "upgrade"], { user: "alice" })).toStartWith("moved hers");
});

sandboxTest("supervisors in containers are left alone", async (box) => {
  const inPidNamespace = await box.spawn(run("--name one", "daemon"), { pid1: true });
  const inMountNamespace = await box.spawn(["unshare", "--mount", ...run("--name two", "daemon")]);
  for (const name of ["one", "two"]) await waitForService(box, name);
  expect((await box.must([newBinary(box), "upgrade"])).match(/alone: it is in a container/g)).toHaveLength(2);
  for (const { pid } of [inPidNamespace, inMountNamespace]) expect(box.process(pid).exe).toBe(paths.binary);
});

sandboxTest("a suspended supervisor is reported, and does not move later", async (box) => {
  const { supervisor } = await runDaemon(box);
  await waitForService(box, "daemon");
  box.kill(supervisor.pid, "STOP");
  const outcome = await box.run([newBinary(box), "upgrade"]);
  expect(outcome).toMatchObject({ code: 1, stderr: expect.stringContaining("did not answer within 5 s") });
  box.kill(supervisor.pid, "CONT");
  await box.waitUntilParked(supervisor.pid);
  expect(box.process(supervisor.pid).exe).toBe(paths.binary);
});

sandboxTest("a state that names a file as its channel gets nothing written to it", async (box) => {
  box.write("precious", "kept");
  await holdState(box, fixture("run"), {
    wrapper: ["caller", "--read", "5=precious", "--"],
    residence: { upgradeChannel: 5 },
  });
  const outcome = await box.run(["daemonbox", "upgrade"]);
  expect(outcome).toMatchObject({ code: 1, stderr: expect.stringContaining("it has no control channel") });
  expect(box.read("precious")).toBe("kept");
});
