import { expect } from "bun:test";
import { paths, sandboxTest } from "../support/sandbox.ts";
import { daemon, nthRun, PIDFILE, runs, silentSuccess, start, stop, supervise, traces } from "./support.ts";

sandboxTest("start returns with the daemon executing under a detached supervisor", async (box) => {
  expect(await supervise(box, daemon(box))).toEqual(silentSuccess);
  const [child] = box.processes("daemon");
  expect(box.read(PIDFILE)).toBe(`${child.ppid}\n`);
  expect(box.stat(PIDFILE).mode & 0o777).toBe(0o644);
  expect(box.process(child.ppid).session).toBe(child.ppid);
  expect(box.readLink(`/proc/${child.ppid}/fd/1`)).toBe("/dev/null");
  expect(await stop(box)).toEqual(silentSuccess);
  expect(await traces(box)).toEqual([]);
  expect(box.exists("/run/openrc")).toBe(false);
});

sandboxTest("the 2016 form is found by its pidfile alone", async (box) => {
  await box.must(["supervise-daemon", "--start", "-p", "old.pid", "-R", "3:5", ...daemon(box)]);
  const pid = await nthRun(box, 1);
  await box.must(["supervise-daemon", "--signal", "HUP", "--pidfile", box.path("old.pid")], { cwd: "/" });
  await box.waitForEvent("log", "HUP");
  await box.must(["supervise-daemon", "--stop", paths.daemon, "--pidfile", "old.pid"]);
  expect([box.isAlive(pid), box.exists("old.pid")]).toEqual([false, false]);
});

sandboxTest("a service with its own pidfile is found by its name alone", async (box) => {
  await supervise(box, ["--pidfile", "own.pid", ...daemon(box)]);
  await nthRun(box, 1);
  expect((await supervise(box, ["--pidfile", "other.pid", ...daemon(box)])).stderr).toContain("already running");
  expect((await box.run(["supervise-daemon", "copy", "-p", "own.pid", "true"])).stderr).toContain("belongs to web");
  await supervise(box, ["--signal", "USR1"]);
  await box.waitForEvent("log", "USR1");
  expect(await stop(box)).toEqual(silentSuccess);
  expect([await traces(box), box.exists("own.pid")]).toEqual([[], false]);
});

sandboxTest("an unprivileged user needs no pidfile and no OpenRC", { accounts: true }, async (box) => {
  const options = { user: "alice" };
  expect(await supervise(box, ["--user", "alice", ...daemon(box)], options)).toEqual(silentSuccess);
  const pid = await nthRun(box, 1);
  expect(await supervise(box, ["--signal", "HUP"], options)).toEqual(silentSuccess);
  await box.waitForEvent("log", "HUP");
  expect(await stop(box, options)).toEqual(silentSuccess);
  expect(box.isAlive(pid)).toBe(false);
});

sandboxTest("user mode keeps its files under XDG_RUNTIME_DIR", async (box) => {
  box.mkdir("runtime/openrc");
  const env = { XDG_RUNTIME_DIR: box.path("runtime") };
  await supervise(box, ["-U", ...daemon(box)], { env });
  expect(box.read("runtime/openrc/options/web/pidfile")).toBe(box.path("runtime/supervise-web.pid"));
  await stop(box, { env: { ...env, RC_USER_SERVICES: "Yes" } });
  expect([box.list("runtime"), box.processes("daemon")]).toEqual([["openrc"], []]);
});

sandboxTest("bad input gives exit 1 and the cause, and leaves nothing", async (box) => {
  box.write("crlf", "#!/bin/sh\r\nexit 0\r\n", 0o755);
  const refusals = [
    [["--bogus"], "--bogus"],
    [["--respawn-max", "-1"], "--respawn-max"],
    [["--respawn-delay", "1.5"], "--respawn-delay"],
    [["--respawn-limit", "0:5"], "--respawn-limit"],
    [["--respawn-on", "sometimes"], "always or failure"],
    [["--healthcheck-timer", "0"], "--healthcheck-timer"],
    [["--retry", "TERM/5/"], "an item is empty"],
    [["--umask", "089"], "--umask"],
    [["--ionice", "4"], "--ionice"],
    [["--secbits", "1x"], "--secbits"],
    [["--capabilities", "^cap_nonsense"], "cap_nonsense"],
    [["--notify", "pigeon"], "--notify"],
    [["--env", "=x"], "--env"],
    [["--user", "nosuchuser"], "nosuchuser"],
    [["--user", "987654"], "987654"],
    [["--group", "nosuchgroup"], "nosuchgroup"],
    [["--chdir", "/missing"], "/missing: No such file"],
    [["--chroot", "/missing"], "/missing: No such file"],
    [["--stdin", "/missing"], "/missing: No such file"],
    [["--stdout", "/missing/out"], "/missing/out: No such file"],
    [["--stderr-logger", "nosuchlogger -t x"], "nosuchlogger was not found"],
    [["--pidfile", "/missing/pid"], "cannot write pidfile /missing/pid"],
    [["--pidfile", "/tmp"], "cannot write pidfile /tmp"],
    [["/missing/program"], "/missing/program: No such file"],
    [["./crlf"], "CRLF"],
    [["\x1b[2J\n"], "\\x1b[2J\\x0a"],
  ];
  for (const [words, cause] of refusals) {
    const { code, stdout, stderr } = await supervise(box, ["--start", ...words, ...daemon(box)]);
    expect({ words, code, stdout, traces: await traces(box) }).toEqual({ words, code: 1, stdout: "", traces: [] });
    expect(stderr).toMatch(/^ \* supervise-daemon: [^\n]*\n$/);
    expect(stderr).toContain(cause);
  }
  expect(runs(box)).toEqual([]);
  expect((await box.run(["supervise-daemon", paths.daemon])).stderr).toContain("--pidfile");
  expect((await supervise(box, ["--start"])).stderr).toContain("no program to start");
  expect((await box.run(["supervise-daemon", "..", "--stop"])).code).toBe(1);
  expect((await supervise(box, ["--reexec"])).stderr).toContain("daemonbox upgrade");
});

sandboxTest("help and version need no service", async (box) => {
  expect(await box.must(["supervise-daemon", "--help"])).toContain("--respawn-delay-step");
  expect(await box.must(["supervise-daemon", "-V"])).toMatch(/^supervise-daemon \(OpenRC\) \d/);
});

sandboxTest("quiet hides warnings, and twice errors too", async (box) => {
  const doubtful = ["--respawn-delay", "5", "--respawn-period", "10", ...daemon(box)];
  expect((await supervise(box, doubtful)).stderr).toContain("never reached");
  await stop(box);
  expect(await supervise(box, ["-q", ...doubtful])).toEqual(silentSuccess);
  expect((await supervise(box, ["-q", ...doubtful])).stderr).toContain("already running");
  expect(await supervise(box, ["-qq", ...doubtful])).toEqual({ ...silentSuccess, code: 1 });
  expect((await supervise(box, ["--stop", "-v"])).stdout).toContain("SIGTERM");
});

sandboxTest("twenty starts at once make one daemon", async (box) => {
  const outcomes = await Promise.all(Array.from({ length: 20 }, () => supervise(box, daemon(box))));
  expect(outcomes.filter(({ code }) => code === 0)).toHaveLength(1);
  expect([box.processes("daemon").length, box.processes("supervise-daemo").length]).toEqual([1, 1]);
});

sandboxTest("a stranger in a stale pidfile neither blocks a start nor is signalled", async (box) => {
  const stranger = await box.spawn(["sleep", "600"]);
  for (const stale of [`${stranger.pid}\n`, "1\n", "0\n", "-1\n", ""]) {
    box.write(PIDFILE, stale);
    expect(await stop(box)).toEqual(silentSuccess);
    box.write(PIDFILE, stale);
    expect(await start(box, daemon(box))).not.toBe(stranger.pid);
    await stop(box);
  }
  expect(box.isAlive(stranger.pid)).toBe(true);
});

sandboxTest("a planted symlink or FIFO is replaced, not written through", async (box) => {
  box.symlink(box.write("precious", "kept"), PIDFILE);
  await start(box, daemon(box));
  await stop(box);
  await box.must(["mkfifo", PIDFILE]);
  expect(box.isAlive(await start(box, daemon(box)))).toBe(true);
  expect(box.read("precious")).toBe("kept");
});

sandboxTest("a full disk for the pidfile starts no daemon", async (box) => {
  await box.sh("mkdir full && mount -t tmpfs -o size=4k tmpfs full && cat /dev/zero > full/filler");
  const { code, stderr } = await supervise(box, ["--pidfile", "full/web.pid", ...daemon(box)]);
  expect([code, runs(box), await traces(box), box.list("full")]).toEqual([1, [], [], ["filler"]]);
  expect(stderr).toContain("No space left");
});

sandboxTest("with a read-only /run it starts, signals and stops all the same", async (box) => {
  await box.must(["mount", "-o", "remount,bind,ro", "/run"]);
  const pidfile = ["--pidfile", "web.pid"];
  expect(await supervise(box, [...pidfile, ...daemon(box)])).toEqual(silentSuccess);
  const pid = await nthRun(box, 1);
  expect((await supervise(box, [...pidfile, ...daemon(box)])).code).toBe(1);
  await supervise(box, [...pidfile, "--signal", "HUP"]);
  await box.waitForEvent("log", "HUP");
  await supervise(box, [...pidfile, "--stop"]);
  expect([box.isAlive(pid), box.list(".")]).toEqual([false, ["log"]]);
});

sandboxTest("stop and signal create nothing", async (box) => {
  expect(await stop(box)).toEqual(silentSuccess);
  expect((await supervise(box, ["--signal", "HUP"])).code).toBe(1);
  expect([await traces(box), box.exists("/run/daemonbox")]).toEqual([[], false]);
});
