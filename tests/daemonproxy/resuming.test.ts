import { expect } from "bun:test";
import { join } from "node:path";
import { paths, projectRoot, sandboxTest } from "../support/sandbox.ts";
import { client, interactive, reporter } from "./support.ts";

const crash = (box, pid) => box.must([box.addProgram(join(projectRoot, "tests/supervise-daemon/crash.c")), `${pid}`]);
const withoutDurations = (lines) => lines.map((line) => line.replace(/^(service\.state.*)(\|[^|]*){2}$/, "$1"));

async function upgrade(box, pid) {
  const newer = box.copy(paths.binary, "newer/daemonbox");
  await box.must([newer, "upgrade"]);
  expect(box.process(pid).exe).toBe(newer);
}

for (const [name, interrupt] of Object.entries({
  parking: (box, pid) => box.waitUntilParked(pid),
  upgrading: upgrade,
})) {
  sandboxTest(`tables, half a line, a paused dump and a waiting log survive ${name}`, async (box) => {
    const proxy = await interactive(box, ["-S", "socket", "--exit-guard", "4"]);
    const pid = await proxy.start("s", "daemon");
    box.kill(proxy.pid, "USR1");
    const names = Array.from({ length: 300 }, (_, index) => `t${100 + index}`);
    await proxy.ask(
      "fd.pipe|r|w",
      "log.dest|fd|later",
      "nonsense",
      ...names.map((each) => `service.tags|${each}|${"\xff".repeat(900)}`),
    );
    const dump = withoutDurations(await proxy.ask("statedump"));
    const slow = "echo statedump; until [ -e go ]; do sleep 0.05; done; cat >dump";
    await proxy.start("a.slow", `sh|-c|${slow}`, "control.event|control.cmd");
    const other = await client(box);
    await other.ask();
    other.write("echo\tfirst ha");

    await interrupt(box, proxy.pid);
    expect(await other.ask("lf")).toEqual(["first half"]);
    expect(withoutDurations(await proxy.ask("statedump")).filter((line) => !line.includes("a.slow"))).toEqual(dump);
    box.write("go", "");
    await box.waitFor("the dump's end", () => box.read("dump").includes("service.auto_up\tt399"));
    expect(box.lines("dump").flatMap((line) => /^service\.tags\t(t\d+)\t\xff{900}$/.exec(line)?.[1] ?? [])).toEqual(
      names,
    );
    await proxy.ask("fd.open|later|write,create|log");
    expect(box.read("log")).toBe("error: controller[0] sent unknown command nonsense\n");
    box.kill(pid, "KILL");
    expect(await proxy.reaches("s", "down")).toMatchObject({ pid, end: "signal SIGKILL" });
    expect(await proxy.ask("terminate|0")).toEqual(['error|terminate guard code required, for command "terminate|0"']);
  });
}

sandboxTest("a parked proxy wakes for a restart that is due, and status does not wake it", async (box) => {
  const proxy = await interactive(box);
  proxy.send("service.args|s|daemon|--log|log", "service.auto_up|s|3|always");
  const first = await box.waitForEvent("log", "start");
  box.kill(first.pid, "KILL");
  await box.waitUntilParked(proxy.pid);
  const second = await box.waitForEvent("log", "start", 2);
  expect(second.atMs - first.atMs).toBeGreaterThan(2500);
  await box.waitUntilParked(proxy.pid);
  const { contextSwitches } = box.process(proxy.pid);
  expect(await box.must(["daemonbox", "status"])).toMatch(new RegExp(`^s .*running .*${second.pid} `, "m"));
  expect(box.process(proxy.pid).contextSwitches).toBe(contextSwitches);
});

sandboxTest(
  "under a guard a true fault resumes, awake or parked, with the services intact",
  { root: true },
  async (box) => {
    const proxy = await interactive(box, ["--exit-guard", "1"]);
    const pid = await proxy.start("s", "daemon");
    for (const isParked of [false, true]) {
      if (isParked) await box.waitUntilParked(proxy.pid);
      else await proxy.ask();
      await crash(box, proxy.pid);
      await proxy.until("overflow");
      expect(await proxy.ask("statedump")).toContainEqual(
        expect.stringMatching(`^service.state\\|s\\|up\\|\\d+\\|${pid}\\|`),
      );
    }
    await proxy.logs("fatal: (attempting to continue) Received signal SIGSEGV (11)\n".repeat(2));
    expect(box.processes("daemon").map((it) => it.pid)).toEqual([pid]);
  },
);

sandboxTest("without a guard a true fault ends with status 4, or in the exec", { root: true }, async (box) => {
  const [plain, execs] = [await interactive(box), await interactive(box, ["-E", reporter])];
  for (const { pid } of [plain, execs]) await crash(box, pid);
  expect(await plain.command.exited).toMatchObject({ code: 4, stderr: "fatal: Received signal SIGSEGV (11)\n" });
  await execs.until(`exec ${execs.pid} 4 Received signal SIGSEGV (11)`);
});

sandboxTest("faults in the midst of many starts double no service and lose none", { root: true }, async (box) => {
  const proxy = await interactive(box, ["--exit-guard", "1"]);
  const names = Array.from({ length: 200 }, (_, index) => `s${index}`);
  await proxy.ask(...names.flatMap((name) => [`service.args|${name}|sleep|60`, `service.auto_up|${name}|1|USR1`]));
  await crash(box, proxy.pid);
  await proxy.until("overflow");
  await box.sh(`kill -USR1 ${proxy.pid}; until grep -qsx sleep /proc/[0-9]*/comm; do :; done; crash ${proxy.pid}`);
  await proxy.until("overflow");
  const running = async () =>
    (await proxy.ask("statedump")).flatMap((line) => /^service\.state\|\w+\|up\|\d+\|(\d+)/.exec(line)?.[1] ?? []);
  await box.waitFor("all to be up", async () => new Set(await running()).size === names.length);
  expect((await running()).map(Number).sort()).toEqual(
    box
      .processes("sleep")
      .map((it) => it.pid)
      .sort(),
  );
});

for (const [name, before] of Object.entries({
  "memfds, pidfds or close_range": [
    "caller",
    ...["memfd_create", "pidfd_open", "close_range"].flatMap((call) => ["--refuse", call]),
    "--",
  ],
  "room for a file": ["sh", "-c", 'ulimit -f 0; exec "$@"', "sh"],
})) {
  sandboxTest(`it works in the background without ${name}`, async (box) => {
    expect(await box.run([...before, "daemonproxy", "-D", "-S", "socket"])).toMatchObject({ code: 0, stderr: "" });
    const controller = await client(box);
    const pid = await controller.start("s", "sleep|60", "null|control.socket");
    await box.waitFor("only its two descriptors", () => box.list(`/proc/${pid}/fd`).join() === "0,1");
    controller.send("service.signal|s|TERM");
    expect((await controller.reaches("s", "down")).end).toBe("signal SIGTERM");
  });
}

sandboxTest("each signal counts, also while a parked proxy wakes", { programs: ["perl"] }, async (box) => {
  const proxy = await interactive(box);
  await box.waitUntilParked(proxy.pid);
  // It sends the next as soon as the last is no longer pending, so that the kernel merges none.
  const sender = String.raw`sub status { open my $file, "<", "/proc/$ARGV[0]/status"; local $/; <$file> }
    for (1 .. 20) { kill HUP => $ARGV[0]; 1 while status() =~ /^ShdPnd:\s*\w*[13579bdf]$/m }`;
  await box.must(["perl", "-e", sender, `${proxy.pid}`]);
  await proxy.until(/^signal\|SIGHUP\|\d+\|20$/);
  expect((await proxy.ask("statedump")).at(-1)).toMatch(/^signal\|SIGHUP\|\d+\|20$/);
});

sandboxTest("a signal that it does not take acts at once, also while it is parked", async (box) => {
  const proxy = await interactive(box);
  await box.waitUntilParked(proxy.pid);
  await box.kill(proxy.pid, "PWR");
  expect((await proxy.command.exited).signal).toBe("PWR");
});
