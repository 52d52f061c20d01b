import { expect } from "bun:test";
import { sandboxTest } from "../support/sandbox.ts";
import { eventsIn, initScript, silence, startDaemon } from "./genrc.ts";

const forking = "daemon --fork --pidfile app.pid --log app.log";

sandboxTest("a forking daemon's whole life", async (box) => {
  const app = initScript(box, ["-c", forking, "-F", "app.pid"]);
  expect(await app("status")).toMatchObject({ code: 3, stdout: "daemon is not running\n" });
  expect(await app("reload")).toMatchObject({ code: 7, stderr: "genrc: daemon is not running\n" });
  expect((await app("loghup")).code).toBe(7);
  expect(await app("stop")).toEqual(silence);

  expect(await app("start", "-v")).toEqual({ ...silence, stdout: "Starting daemon\n" });
  const first = await box.waitForPid("app.pid");
  expect(await app("start")).toEqual({ ...silence, stderr: "genrc: daemon is already running\n" });
  expect(await app("-q", "start")).toEqual(silence);
  expect(await app("-q", "status")).toEqual(silence);
  expect(await app("status")).toEqual({ ...silence, stdout: `daemon is running (pid ${first})\n` });
  expect(await app("loghup")).toMatchObject({ code: 1, stderr: expect.stringContaining("no sentinel") });

  expect((await app("-v", "reload")).stdout).toBe("Reloading daemon\n");
  await box.waitForEvent("app.log", "HUP");
  expect(await app("--signal-reload=usr1", "reload")).toEqual(silence);
  await box.waitForEvent("app.log", "USR1");
  expect((await app("-v", "--signal-reload=0", "reload")).stdout).toBe("Stopping daemon\nStarting daemon\n");
  expect(box.isAlive(first)).toBe(false);

  expect(await app("stop")).toEqual(silence);
  expect(box.processes("daemon")).toEqual([]);
  expect(await app("status")).toMatchObject({ code: 1, stdout: "daemon is not running (stale pid file)\n" });
});

sandboxTest("a start that fails says how, and kills nothing", async (box) => {
  const start = (command, ...options) => box.run(["genrc", "-F", "app.pid", "-c", command, ...options, "start"]);
  box.write("plain", "");
  expect(await start("echo out; echo err >&2; exit 3")).toMatchObject({
    code: 1,
    stdout: "out\n",
    stderr: expect.stringMatching(/^err\ngenrc: .* exited with code 3\n$/),
  });
  for (const command of ["no-such-program", "./plain"])
    for (const options of [[], ["--exec"]]) expect((await start(command, ...options)).code).toBe(5);
  expect(await start("true", "-C", "nowhere")).toMatchObject({ code: 1, stderr: expect.stringContaining("nowhere") });

  const [neverUp, foreground] = await Promise.all([start("true", "-t1"), start("daemon", "-t1", "-F", "other.pid")]);
  expect(neverUp).toMatchObject({ code: 1, stderr: expect.stringContaining("app.pid names no living process") });
  expect(foreground).toMatchObject({ code: 1, stderr: expect.stringContaining("--sentinel") });
  expect(box.processes("daemon")).toHaveLength(1);
});

sandboxTest("start waits for a pid file that comes late, and stop for a daemon that lingers", async (box) => {
  const app = initScript(box, ["-c", `(sleep 0.2; ${forking} --delay 200) &`, "-F", "app.pid", "-t0"]);
  expect(await app("start")).toEqual(silence);
  expect(box.isAlive(Number(box.read("app.pid")))).toBe(true);
  expect(await app("stop")).toEqual(silence);
  expect(eventsIn(box, "app.log")).toEqual(["start", "TERM", "exit"]);
});

sandboxTest("without a kill mode nothing is killed, and a failed stop starts nothing", async (box) => {
  const pid = await startDaemon(box, "app", "--ignore", "TERM");
  const outcome = await box.run(["genrc", "-c", "touch ran", "-F", "app.pid", "-t1", "restart"]);
  expect(outcome).toMatchObject({ code: 1, stderr: expect.stringContaining(`pid ${pid}`) });
  expect([box.isAlive(pid), box.exists("ran")]).toEqual([true, false]);
});

sandboxTest("each kill mode reaches whom it should", async (box) => {
  const stopWith = async (mode) => {
    const family = `daemon --log ${mode}.child --ignore TERM & exec daemon --log ${mode}.log --pidfile ${mode}.pid`;
    await box.spawn(["caller", "--setsid", "--", "sh", "-c", `${family} ${mode === "process" ? "--ignore TERM" : ""}`]);
    const [parent, child] = [
      await box.waitForEvent(`${mode}.log`, "start"),
      await box.waitForEvent(`${mode}.child`, "start"),
    ];
    await box.waitForPid(`${mode}.pid`);
    expect((await box.run(["genrc", "-p", "app", "-F", `${mode}.pid`, "-t1", "-k", mode, "stop"])).code).toBe(0);
    expect([box.isAlive(parent.pid), eventsIn(box, `${mode}.log`)[1]]).toEqual([false, "TERM"]);
    return { survives: box.isAlive(child.pid), gotTerm: eventsIn(box, `${mode}.child`).includes("TERM") };
  };
  expect(await Promise.all(["process", "group", "mixed"].map(stopWith))).toEqual([
    { survives: true, gotTerm: false },
    { survives: false, gotTerm: true },
    { survives: false, gotTerm: false },
  ]);
});

sandboxTest("our own process group is never signalled", async (box) => {
  const script =
    "daemon --pidfile app.pid & until [ -s app.pid ]; do sleep 0.01; done; genrc -p app -F app.pid -k group stop; echo $?";
  expect(await box.must(["caller", "--setsid", "--", "sh", "-c", script])).toBe("0\n");
  expect(box.processes("daemon")).toEqual([]);
});

sandboxTest("wait sends nothing, and ends with the service", async (box) => {
  const pid = await startDaemon(box, "app");
  const waiting = await box.spawn(["genrc", "-p", "app", "-F", "app.pid", "wait"]);
  expect((await box.run(["genrc", "-p", "app", "-F", "app.pid", "-t1", "wait"])).code).toBe(1);
  expect([waiting.outcome, eventsIn(box, "app.log")]).toEqual([undefined, ["start"]]);
  box.kill(pid);
  expect(await waiting.exited).toEqual(silence);
});

sandboxTest("another user's service can be seen but not signalled", { accounts: true }, async (box) => {
  await startDaemon(box, "app");
  const app = initScript(box, ["-p", "app", "-F", "app.pid"], { user: "bob" });
  expect([(await app("status")).code, (await app("stop")).code, (await app("reload")).code]).toEqual([0, 4, 4]);
  box.chmod("app.pid", 0o600);
  expect(await app("status")).toMatchObject({ code: 4, stderr: expect.stringContaining("app.pid: Permission denied") });
});

/** The init script from the original's manual. `command` ends in its daemon's option for a pid file. */
async function runManualsScript(box, command) {
  const options = `--command="${command} $PIDFILE" --no-reload --signal-stop=SIGHUP --pid-from="FILE:$PIDFILE"`;
  const script = box.script("rc.ntpd", `PIDFILE=/var/run/ntpd.pid\nexec genrc ${options} "$@"`);
  const pids = new Set<number>();
  for (const verb of ["start", "reload", "restart"]) {
    await box.must([script, verb]);
    const pid = await box.waitForPid("/run/ntpd.pid");
    expect(await box.must([script, "status"])).toBe(`${command.split(" ")[0]} is running (pid ${pid})\n`);
    pids.add(pid);
  }
  await box.must([script, "stop"]);
  expect([...pids].map((pid) => box.isAlive(pid))).toEqual([false, false, false]);
}

sandboxTest("the original manual's script stops and reloads by SIGHUP", { overlay: true }, async (box) => {
  await runManualsScript(box, "daemon --fork --log /run/log --end-on HUP --pidfile");
  expect(eventsIn(box, "/run/log").join(" ")).toBe("start HUP exit start HUP exit start HUP exit");
});

// uuidd forks and ends on SIGHUP as ntpd does, and leaves the host's clock alone.
sandboxTest("the original manual's script runs Debian's uuidd", { packages: ["uuid-runtime"] }, async (box) => {
  await runManualsScript(box, "/usr/sbin/uuidd -s /run/uuidd.socket -p");
});

sandboxTest("a stop during a start's wait stops the daemon once it shows", async (box) => {
  const command = "touch begun; sleep 0.5; daemon --fork --pidfile app.pid";
  const genrc = (verb) => box.run(["genrc", "-c", command, "-F", "app.pid", verb]);
  const starting = genrc("start");
  await box.waitFor("the command", () => box.exists("begun"));
  expect([(await genrc("stop")).code, (await starting).code, box.processes("daemon")]).toEqual([0, 0, []]);
});
