import { expect } from "bun:test";
import { sandboxTest } from "../support/sandbox.ts";
import { daemon, nthRun, runs, shell, silentSuccess, start, stop, supervise, traces } from "./support.ts";

sandboxTest("start waits for a newline on the descriptor, and each respawn gets one", async (box) => {
  const script = "sleep 0.2; printf x >&3; sleep 0.1; touch ready; echo >&3 && exec daemon --log log";
  const supervisor = await start(box, ["--notify", "fd:3", ...shell(script)]);
  expect(box.exists("ready")).toBe(true);
  await box.waitUntilParked(supervisor);
  await box.kill(await nthRun(box, 1), "KILL");
  await nthRun(box, 2);
});

sandboxTest("another user's daemon can reach the socket, at each spawn", { accounts: true }, async (box) => {
  await start(box, ["-u", "alice", "--notify", "socket:ready", ...daemon(box, "--notify", "STATUS=x\nREADY=1")]);
  await box.waitForEvent("log", "notify");
  await box.kill(await nthRun(box, 1), "KILL");
  await box.waitForEvent("log", "notify", 2);
  expect([await stop(box), await traces(box)]).toEqual([silentSuccess, []]);
});

sandboxTest("a daemon that never gets ready fails the start, and nothing is left", async (box) => {
  const failures = [
    [["--ready", "fd:4", ...shell("exec daemon 4>&-")], "before it was ready"],
    [["--notify", "socket:ready", ...shell("exit 3")], "exited with code 3 before it was ready"],
    [["--notify", "socket:ready", "--notify-timeout", "100ms", ...daemon(box, "--notify", "STATUS=x")], "timed out"],
  ];
  for (const [words, cause] of failures) {
    const { code, stderr } = await supervise(box, words);
    expect([code, await traces(box)]).toEqual([1, []]);
    expect(stderr).toContain(cause);
  }
});

sandboxTest("during the wait, another start is refused and a stop is prompt", async (box) => {
  const waiting = supervise(box, ["--notify", "fd:3", "--notify-timeout", "0", ...daemon(box)]);
  await nthRun(box, 1);
  expect((await supervise(box, daemon(box))).stderr).toContain("already running");
  expect(await stop(box)).toEqual(silentSuccess);
  expect((await waiting).stderr).toContain("stopped before it was ready");
  expect([runs(box).length, await traces(box)]).toEqual([1, []]);
});

sandboxTest("a socket with another suffix means no waiting", async (box) => {
  expect(await supervise(box, ["--notify", "socket", ...daemon(box)])).toEqual(silentSuccess);
});

sandboxTest("interrupting the wait stops the daemon", async (box) => {
  const client = await box.spawn(["supervise-daemon", "web", "--notify", "fd:3", ...daemon(box)]);
  await box.waitUntilParked(box.process(await nthRun(box, 1)).ppid);
  await box.kill(client.pid, "INT");
  await box.waitFor("all to be gone", async () => (await traces(box)).length === 0);
  expect(box.events("log").map(({ event }) => event)).toEqual(["start", "TERM", "exit"]);
});
