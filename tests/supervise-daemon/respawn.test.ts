import { expect } from "bun:test";
import { sandboxTest } from "../support/sandbox.ts";
import { daemon, nthRun, runs, shell, silentSuccess, start, stop, supervise, traces, waitForNote } from "./support.ts";

async function runsUntilTheEnd(box, words, options) {
  box.remove("log");
  expect(await box.run(["supervise-daemon", ...words], options)).toEqual(silentSuccess);
  await box.waitFor("the supervisor to end", () => box.processes("supervise-daemo").length === 0);
  expect(await traces(box)).toEqual([]);
  return runs(box);
}

sandboxTest("each limit gives one run more than its respawns", async (box) => {
  const failing = daemon(box, "--exit-after", "0", "--exit-code", "3");
  expect(await runsUntilTheEnd(box, ["web", "--respawn-max", "2", ...failing])).toHaveLength(3);
  expect(await runsUntilTheEnd(box, ["web", ...failing])).toHaveLength(11);
  expect(await runsUntilTheEnd(box, ["-p", "old.pid", "-R", "4:60", ...failing])).toHaveLength(5);
});

sandboxTest("a clean exit is respawned, except under --respawn-on failure", async (box) => {
  const clean = daemon(box, "--exit-after", "0");
  expect(await runsUntilTheEnd(box, ["web", "-m", "1", ...clean])).toHaveLength(2);
  expect(await runsUntilTheEnd(box, ["web", "--respawn-on", "failure", ...clean])).toHaveLength(1);
});

sandboxTest("the delay grows by its step, as is the default from OpenRC 0.62", async (box) => {
  const words = ["web", "-m", "3", ...daemon(box, "--exit-after", "0")];
  const times = (await runsUntilTheEnd(box, words, { env: { RC_VERSION: "0.62.6" } })).map(({ atMs }) => atMs);
  expect(times).toHaveLength(4);
  for (const count of [1, 2, 3]) expect(times[count] - times[count - 1]).toBeGreaterThanOrEqual(128 * count);
});

sandboxTest("deaths, failed launches and giving up are logged", async (box) => {
  const syslog = await box.collectSyslog();
  const program = box.script("once", 'rm "$0"\nexit 7\n');
  await supervise(box, ["-m", "1", program]);
  await waitForNote(box, syslog, /giving up/);
  const notes = syslog().map(({ facility, severity, tag, message }) => `${facility}.${severity} ${tag} ${message}`);
  expect(notes[0]).toMatch(/^3\.6 supervise-daemon web: supervisor command line: supervise-daemon web -m 1/);
  expect(notes.join("\n")).toMatch(
    /3\.4 .* exited with code 7\n3\.3 .*cannot execute .*once: No such file.*\n3\.4 .*giving up/,
  );
});

sandboxTest("a stop during the delay is prompt, and nothing starts afterwards", async (box) => {
  const syslog = await box.collectSyslog();
  await start(box, ["--respawn-delay", "1h", ...daemon(box, "--exit-after", "0")]);
  await waitForNote(box, syslog, /restarting in 3600 s/);
  expect(await supervise(box, ["--signal", "HUP"])).toEqual(silentSuccess);
  expect(await stop(box)).toEqual(silentSuccess);
  expect([runs(box).length, await traces(box)]).toEqual([1, []]);
});

sandboxTest("a daemon that dies at once, for ever, can still be stopped", async (box) => {
  await start(box, ["-m", "0", ...shell("echo >> count")]);
  await box.waitFor("many runs", () => box.exists("count") && box.read("count").length > 50);
  await stop(box);
  expect(await traces(box)).toEqual([]);
});

sandboxTest("log files are appended to, and reopened at each spawn", async (box) => {
  box.write("out", "before\n");
  await start(box, ["--stdout", "out", "--stderr", "err", ...daemon(box, "--stdout", "said", "--stderr", "warned")]);
  await box.waitFor("output", () => box.read("out") === "before\nsaid\n" && box.read("err") !== "");
  box.remove("out");
  await box.kill(await nthRun(box, 1), "KILL");
  await box.waitFor("more output", () => box.read("err") === "warned\nwarned\n");
  expect(box.read("out")).toBe("said\n");
});

sandboxTest(
  "the supervisor ignores other signals than TERM, and its FIFO takes several commands in one read",
  async (box) => {
    box.mkdir("/run/openrc");
    const supervisor = await start(box, daemon(box, "--children", "1"));
    const pid = await nthRun(box, 1);
    await box.sh(
      `for signal in $(seq 64); do case $signal in 9 | 15 | 19) ;; *) kill -$signal ${supervisor} ;; esac; done`,
    );
    await box.sh("printf 'nonsense\\nsig 99 SIG 10\\nsig 12sig 28' > /run/openrc/supervise-web.ctl");
    await box.waitForEvent("log", "WINCH");
    const signals = box.events("log").filter(({ event }) => /^[A-Z]/.test(event));
    expect(signals.map((entry) => [entry.pid, entry.event])).toEqual(
      ["USR1", "USR2", "WINCH"].map((name) => [pid, name]),
    );
  },
);
