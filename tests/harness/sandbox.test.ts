import { expect } from "bun:test";
import { existsSync, readFileSync } from "node:fs";
import { accounts, paths, projectRoot, Sandbox, sandboxTest, waitFor } from "../support/sandbox.ts";

sandboxTest("a command's bytes and ending come back unchanged", async (box) => {
  const script = 'cat; printf %s "$1$V" >/dev/stderr; exit 3';
  const outcome = await box.run(["sh", "-c", script, "sh", "\xff"], { input: "a\0\xfe", env: { V: "\x80" } });
  expect(outcome).toEqual({ code: 3, signal: null, stdout: "a\0\xfe", stderr: "\xff\x80" });
  expect(await box.sh("kill -USR1 $$")).toMatchObject({ code: null, signal: "USR1" });
  expect((await box.run(["no-such-program"])).code).toBe(127);
});

sandboxTest("large input and output pass whole, and unread input is harmless", async (box) => {
  const input = "0123456789".repeat(300_000);
  expect((await box.run(["cat"], { input })).stdout === input).toBe(true);
  expect((await box.run(["true"], { input })).code).toBe(0);
});

sandboxTest("run returns while a daemon holds the pipes, and the daemon ends with the sandbox", async () => {
  const box = await Sandbox.open();
  expect((await box.run(["daemon", "--fork", "--stdout", "hello"])).stdout).toBe("hello\n");
  expect(box.processes().map(({ name }) => name)).toEqual(["daemon"]);
  const root = box.hostPath("/");
  await box.close();
  expect(existsSync(root)).toBe(false);
});

sandboxTest("nothing written inside reaches the host", async (box) => {
  const name = `sandbox-test-${process.pid}`;
  box.symlink("/run", "link");
  box.write(`link/${name}`, "inside");
  expect(await box.must(["cat", `/run/${name}`])).toBe("inside");
  expect(existsSync(`/run/${name}`)).toBe(false);
  expect(() => box.write(`/etc/${name}`, "")).toThrow("EROFS");
  expect((await box.run(["touch", `${projectRoot}/${name}`])).stderr).toContain("Read-only");
  expect(await box.must(["cat", "/proc/net/fib_trie"])).toContain("127.0.0.1");
});

sandboxTest("a spawned command converses in lines and takes signals", async (box) => {
  const cat = await box.spawn(["cat"]);
  expect(box.process(cat.pid)?.argv).toEqual(["cat"]);
  cat.write("one\n\ntwo\nthree\n");
  expect(await cat.readUntil("two")).toEqual(["one", "", "two"]);
  expect(await cat.readLine()).toBe("three");
  await box.waitUntilParked(cat.pid);
  box.kill(cat.pid, "HUP");
  expect((await cat.exited).signal).toBe("HUP");
  expect(() => box.kill(cat.pid)).toThrow("No such process");
});

for (const reaps of [true, false]) {
  sandboxTest(`PID 1 ${reaps ? "reaps" : "never reaps"}`, { reaps }, async (box) => {
    await box.must(["daemon", "--fork", "--pidfile", "pid"]);
    const pid = await box.waitForPid("pid");
    box.kill(pid, "KILL");
    await box.waitUntilGone(pid);
    await box.waitFor("the final state", () => box.process(pid)?.state === (reaps ? undefined : "Z"));
  });
}

sandboxTest("a command can be PID 1", async (box) => {
  expect((await box.sh("echo $$; cat /proc/1/comm", { pid1: true })).stdout).toBe("1\nsh\n");
});

sandboxTest("a terminal turns keys and resizing into signals", async (box) => {
  const job = await box.spawn(["daemon", "--log", "log"], { terminal: true });
  await box.waitForEvent("log", "start");
  box.resizeTerminal(job, 30, 100);
  await box.waitForEvent("log", "WINCH");
  job.write("\x03");
  expect((await job.exited).code).toBe(0);
  await box.waitForEvent("log", "INT");

  const cat = await box.spawn(["cat"], { terminal: true });
  cat.write("\x1a");
  await box.waitFor("cat to stop", () => box.process(cat.pid)?.state === "T");
  expect((await box.run(["stty", "size"], { terminal: true, pid1: true })).stdout).toBe("24 80\r\n");
});

sandboxTest("syslog records are collected", async (box) => {
  const records = box.collectSyslog();
  await box.must(["logger", "-p", "daemon.err", "-t", "web", "--id=7", "it: broke"]);
  const record = await box.waitFor("a record", () => records()[0]);
  expect(record).toMatchObject({ facility: 3, severity: 3, tag: "web", pid: 7, message: "it: broke" });
});

sandboxTest("test accounts exist only inside", { accounts: true }, async (box) => {
  const inherited = JSON.parse(await box.must(["probe"], { user: "alice" }));
  expect(inherited).toMatchObject({ uid: accounts.alice, groups: [accounts.alice, accounts.crew] });
  expect(await box.must(["id", "-Gn", "alice"])).toBe("alice crew\n");
  expect(readFileSync("/etc/passwd", "latin1")).not.toContain(`alice:x:${accounts.alice}`);
});

sandboxTest("a wait that times out says for what, and why", async (box) => {
  await expect(waitFor("the file", () => box.read("absent"), 10)).rejects.toThrow(/for the file: .*ENOENT/);
});

sandboxTest("any user finds our tools before the system's", { root: true }, async (box) => {
  const script = 'tool=$(command -v start-stop-daemon) && test -x "$tool" && readlink "$tool"';
  expect((await box.sh(script, { user: "nobody" })).stdout).toBe(`${paths.binary}\n`);
});
