import { expect } from "bun:test";
import { sandboxTest } from "../support/sandbox.ts";
import { daemon, nthRun, runs, silentSuccess, start, stop, supervise, traces, waitForNote } from "./support.ts";

const checks = (box) => (box.exists("checks") ? box.lines("checks").length : 0);

sandboxTest("one failed check runs the remedy, with the daemon still up, and then restarts it", async (box) => {
  const syslog = await box.collectSyslog();
  const check = "echo x >> checks; if [ -e sick ]; then echo 'port is\nclosed'; exit 4; fi";
  const remedy = 'rm sick; kill -0 "$(cat pid)" && echo up > remedy';
  await start(box, ["-a", "30ms", "--healthcheck", check, "--unhealthy", remedy, ...daemon(box, "--pidfile", "pid")]);
  await box.waitFor("three checks", () => checks(box) >= 3);
  expect(runs(box)).toHaveLength(1);
  box.write("sick", "");
  await nthRun(box, 2);
  expect(box.read("remedy")).toBe("up\n");
  expect(box.events("log").map(({ event }) => event)).toEqual(["start", "TERM", "exit", "start"]);
  expect((await waitForNote(box, syslog, /check failed/)).message).toEndWith("exited with code 4: port is closed");
});

sandboxTest("a delay alone gives one check for each spawn", async (box) => {
  const supervisor = await start(box, [
    "--healthcheck-delay",
    "20ms",
    "--healthcheck",
    "echo x >> checks",
    ...daemon(box),
  ]);
  await box.waitUntilParked(supervisor);
  expect(checks(box)).toBe(1);
  await box.kill(await nthRun(box, 1), "KILL");
  await box.waitFor("the second check", () => checks(box) === 2);
});

sandboxTest("a check that hangs is killed with its children, and fails", async (box) => {
  const syslog = await box.collectSyslog();
  const check = "[ -e hung ] && exit; touch hung; setsid sleep 600 & (setsid sleep 600 &); sleep 600";
  await start(box, ["-a", "10ms", "--healthcheck-timeout", "500ms", "--healthcheck", check, ...daemon(box)]);
  await nthRun(box, 2);
  await box.waitFor("its children to end", () => box.processes("sleep").length === 0);
  expect((await waitForNote(box, syslog, /check failed/)).message).toContain("timed out");
});

sandboxTest("signals, respawns and stop do not wait for a check", async (box) => {
  await start(box, ["-a", "10ms", "--healthcheck", "exec sleep 600", ...daemon(box)]);
  const check = await box.waitFor("a check", () => box.processes("sleep")[0]);
  const pid = await nthRun(box, 1);
  await supervise(box, ["--signal", "HUP"]);
  await box.waitForEvent("log", "HUP");
  await box.kill(pid, "KILL");
  await box.waitFor("a new check", () => box.processes("sleep").some((other) => other.pid !== check.pid));
  expect([await stop(box), await traces(box)]).toEqual([silentSuccess, []]);
  await box.waitFor("the checks to end", () => box.processes("sleep").length === 0);
});

sandboxTest("a daemon that survives a health stop is checked again, and never doubled", async (box) => {
  const check = "[ -e log ] || exit 0; echo x >> checks; false";
  await start(box, ["-a", "50ms", "--retry", "HUP/20ms", "--healthcheck", check, ...daemon(box)]);
  await box.waitFor("three checks", () => checks(box) >= 3);
  expect(runs(box)).toHaveLength(1);
});

sandboxTest("health settings that cannot work draw a warning", async (box) => {
  expect((await supervise(box, ["--healthcheck", "true", ...daemon(box)])).stderr).toContain("never runs");
  await stop(box);
  expect((await supervise(box, ["-a", "1h", ...daemon(box)])).stderr).toContain("every health check will fail");
});
