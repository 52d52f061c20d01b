import { expect } from "bun:test";
import { paths, sandboxTest } from "../support/sandbox.ts";
import { daemon, nthRun, runs, silentSuccess, start, stop, supervise, traces } from "./support.ts";

sandboxTest("a parked supervisor keeps its name and command line, and each event wakes it", async (box) => {
  const supervisor = await start(box, daemon(box));
  const { name, argv } = box.process(supervisor);
  await box.waitUntilParked(supervisor);
  expect(box.process(supervisor)).toMatchObject({ name, argv, threads: 1 });
  expect([name, argv[1]]).toEqual(["supervise-daemo", "web"]);
  await supervise(box, ["--signal", "HUP"]);
  await box.waitForEvent("log", "HUP");
  await box.waitUntilParked(supervisor);
  expect([await stop(box), await traces(box)]).toEqual([silentSuccess, []]);
  expect(box.events("log").map(({ event }) => event)).toEqual(["start", "HUP", "TERM", "exit"]);
});

sandboxTest("a daemon respawned from parked inherits exactly what the first did", { accounts: true }, async (box) => {
  const prefix = ["caller", "--ignore", "PIPE", "--block", "USR1", "--close", "0", "--env", "ODD=\xff", "--"];
  const words = ["-u", "alice", "-N", "3", "-m", "0", paths.probe, "--", "--report", box.path("report"), "--stay"];
  const supervisor = await start(box, words, { prefix });
  const anonymous = ({ pid, session, processGroup, ...rest }) => rest;
  const first = await box.waitForProbe("report", 1);
  await box.waitUntilParked(supervisor);
  await box.kill(first.pid, "KILL");
  const second = await box.waitForProbe("report", 2);
  await box.kill(second.pid, "KILL");
  expect([second, await box.waitForProbe("report", 3)].map(anonymous)).toEqual([first, first].map(anonymous));
});

sandboxTest("the respawn counter survives parking", async (box) => {
  const supervisor = await start(box, ["--respawn-max", "2", ...daemon(box)]);
  for (const nth of [1, 2, 3]) {
    const pid = await nthRun(box, nth);
    await box.waitUntilParked(supervisor);
    await box.kill(pid, "KILL");
  }
  await box.waitUntilGone(supervisor);
  expect([runs(box).length, await traces(box)]).toEqual([3, []]);
});

sandboxTest("a deadline wakes it", async (box) => {
  const supervisor = await start(box, ["--respawn-delay", "2", ...daemon(box)]);
  await box.kill(await nthRun(box, 1), "KILL");
  await box.waitUntilParked(supervisor);
  await nthRun(box, 2);
  expect(runs(box)[1].atMs - runs(box)[0].atMs).toBeGreaterThanOrEqual(2000);
});

sandboxTest("a stop and a death that both wait for it start no last daemon", async (box) => {
  const supervisor = await start(box, daemon(box));
  const pid = await nthRun(box, 1);
  await box.waitUntilParked(supervisor);
  await box.kill(supervisor, "STOP");
  await box.waitFor("it to be suspended", () => box.process(supervisor).state === "T");
  await box.kill(pid, "KILL");
  await box.waitUntilGone(pid);
  await stop(box);
  expect([runs(box).length, await traces(box)]).toEqual([1, []]);
});

sandboxTest("a clean exit while parked is not respawned under --respawn-on failure", async (box) => {
  const supervisor = await start(box, ["--respawn-on", "failure", ...daemon(box)]);
  await box.waitUntilParked(supervisor);
  await box.kill(await nthRun(box, 1), "TERM");
  await box.waitUntilGone(supervisor);
  expect(runs(box)).toHaveLength(1);
});

sandboxTest("it parks and wakes after its file was replaced", async (box) => {
  box.copy(`${paths.bin}/daemonbox`, "supervise-daemon");
  await box.must([box.path("supervise-daemon"), "web", ...daemon(box)]);
  const supervisor = box.process(await nthRun(box, 1)).ppid;
  box.remove("supervise-daemon");
  box.script("supervise-daemon", "exit 1");
  for (const nth of [1, 2]) {
    await box.waitUntilParked(supervisor);
    await box.kill(await nthRun(box, nth), "KILL");
    await nthRun(box, nth + 1);
  }
  expect([await stop(box), await traces(box)]).toEqual([silentSuccess, []]);
});
