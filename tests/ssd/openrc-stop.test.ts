import { expect } from "bun:test";
import { paths } from "../support/sandbox.ts";
import { openrcDialectTest, signalsIn, startDaemon } from "./support.ts";

openrcDialectTest("stop waits, removes the pidfile, and lets the pid override all else", {}, async (box, run) => {
  const pid = await startDaemon(box, "d", ["--delay", "100"]);
  expect(await run("-K -p d.pid -x /bin/other -n other", 0)).toMatchObject({ stdout: "", stderr: "" });
  expect([box.isAlive(pid), box.exists("d.pid")]).toEqual([false, false]);
});

openrcDialectTest("the exit codes when nothing matches", {}, async (box, run) => {
  expect((await run("-K -n nobody", 0)).stderr).toContain("no matching process");
  expect((await run("-K -qq -n nobody", 0)).stderr).toBe("");
  expect((await run("-K -p none", 0)).stderr).toBe("");
  for (const line of ["-K -o -n nobody", "-K -t -n nobody", "-s HUP -n nobody", "-s HUP -p none"]) await run(line, 1);
  await run(`-K -p ${box.write("p", "words\n")}`, 1);
  for (const number of [9999, 1, 0, -1]) {
    await run(`-s 0 -p ${box.write("p", `${number}\n`)}`, 1);
    await run("-K -p p", 0);
    expect(box.exists("p")).toBe(false);
  }
});

openrcDialectTest("--signal, --oknodo and --test remove nothing, and wait only for --retry", {}, async (box, run) => {
  const pid = await startDaemon(box, "d", ["--ignore", "TERM"]);
  expect((await run("-K -t -p d.pid -s USR1", 0)).stdout).toContain(`Would send signal 10 to PID ${pid}`);
  for (const line of ["-s SIGHUP -p d.pid", "-K -o -p d.pid"]) await run(line, 0);
  await run("-K -o -p d.pid -R INT/5", 0);
  expect([signalsIn(box, "d.log").sort(), box.isAlive(pid), box.exists("d.pid")]).toEqual([
    ["HUP", "INT", "TERM"],
    false,
    true,
  ]);
});

openrcDialectTest("a survivor makes stop fail, and keeps its pidfile", { accounts: true }, async (box, run) => {
  const pid = await startDaemon(box, "d");
  const { stdout, stderr } = await run("-K -P -p d.pid -s HUP -R HUP/1100ms", 1);
  expect([stdout, stderr]).toEqual(["..\n", expect.stringContaining("refused to stop")]);
  expect((await run("-K -p d.pid", 1, { user: "bob" })).stderr).toContain("Operation not permitted");
  expect([signalsIn(box, "d.log"), box.isAlive(pid), box.exists("d.pid")]).toEqual([["HUP"], true, true]);
});

openrcDialectTest("the search goes by name, arguments and user", { accounts: true }, async (box, run) => {
  const program = box.copy(paths.daemon, "a-name-of-over-fifteen-bytes");
  const pid = await startDaemon(box, "d", [], { program, user: "alice" });
  const matching = [
    program,
    `-x ${program} -- --fork`,
    `-n ${program}`,
    "-u alice",
    `-u root ${program}`,
    `-p none ${program}`,
  ];
  for (const options of matching) await run(`-s 0 ${options}`, 0);
  const failing = [
    "a-name-of-over-fifteen-bytes",
    `${program} -- --for`,
    `-n other -x ${program}`,
    `-u bob ${program}`,
  ];
  for (const options of failing) await run(`-s 0 ${options}`, 1);
  await run(`-s 0 ${program}`, 1, { env: { RC_OPENRC_PID: `${pid}` } });
});

openrcDialectTest("--interpreted matches a script by its #! line", {}, async (box, run) => {
  const script = box.write("job", "#! /bin/sh  -e \ntouch up; read line <>fifo\n", 0o755);
  box.setUp("mkfifo fifo");
  await run(`-b -i ${script} one`, 0);
  await box.waitFor("the script", () => box.exists("up"));
  await run(`-b -i ${script} one`, 1);
  await run(`-K -t ${script}`, 1);
  await run(`-K -i ${script}`, 0);
  expect(box.processes()).toEqual([]);
});

openrcDialectTest("--stop-group ends the daemon's whole group, and never the caller's", {}, async (box, run) => {
  box.script("job", `daemon --ignore TERM --log ${box.path("log")} & wait`);
  await run("-b -m -p p ./job", 0);
  await box.waitForEvent("log", "start");
  await run("-K -G -p p -R TERM/200ms/KILL/5", 0);
  expect([signalsIn(box, "log"), box.processes()]).toEqual([["TERM"], []]);
  const script = "sleep 600 & echo $! >p; DAEMONBOX_SSD_DIALECT=openrc start-stop-daemon -K -G -p p && echo spared";
  expect((await box.sh(script)).stdout).toBe("spared\n");
});

openrcDialectTest(
  "by default a stop sends one signal, waits five seconds, and never escalates",
  {},
  async (box, run) => {
    const [slow, stubborn] = [
      await startDaemon(box, "a", ["--delay", "1000"]),
      await startDaemon(box, "b", ["--ignore", "TERM"]),
    ];
    await Promise.all([run("-K -p a.pid", 0), run("-K -p b.pid", 1)]);
    expect([box.isAlive(slow), box.isAlive(stubborn), signalsIn(box, "b.log")]).toEqual([false, true, ["TERM"]]);
  },
);
