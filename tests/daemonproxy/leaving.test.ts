import { expect } from "bun:test";
import { paths, sandboxTest } from "../support/sandbox.ts";
import { client, interactive, linesOf, reporter } from "./support.ts";

sandboxTest("terminate lists the services, leaves them and the socket, and runs nothing more", async (box) => {
  const proxy = await interactive(box, ["-S", "socket"]);
  const pid = await proxy.start("s", "daemon");
  proxy.send("echo|before", "terminate|258", "fd.open|f|create|after");
  const { code, stdout, stderr } = await proxy.command.exited;
  expect([code, stderr]).toEqual([2, `info: daemonproxy exiting\nwarning: service 's' running as pid ${pid}\n`]);
  expect(stdout).toEndWith("before\n");
  expect([box.isAlive(pid), box.exists("socket"), box.exists("after")]).toEqual([true, true, false]);
});

sandboxTest("the end of -i ends the process, unless it is guarded", async (box) => {
  expect(await box.run(["daemonproxy", "-i"], { input: "" })).toMatchObject({
    code: 0,
    stderr: "info: interactive session ended\ninfo: daemonproxy exiting\n",
  });
  const proxy = await interactive(box, ["--exit-guard", "-5", "-S", "socket"]);
  proxy.send("exit");
  await proxy.logs("warning: interactive session ended, but not exiting due to terminate-guard\n");
  (await client(box)).send("terminate.guard|-|-5", "terminate|9");
  expect((await proxy.command.exited).code).toBe(9);
});

sandboxTest(
  "exec-on-exit keeps the pid, the children, 0 to 2 and the named descriptors, and no others",
  async (box) => {
    const proxy = await interactive(box, ["-S", "socket"], {
      before: ["caller", "--block", "URG", "--ignore", "HUP", "--"],
    });
    await (await client(box)).ask();
    const pid = await proxy.start("s", "daemon", "control.socket");
    await proxy.ask("fd.open|f|write,create|named", "terminate.exec_args|probe|--report|report|--stay");
    proxy.command.closeInput();
    const report = await box.waitForProbe("report");
    expect(report).toMatchObject({ pid: proxy.pid, blockedSignals: [], ignoredSignals: [] });
    expect(report.environment.slice(-2)).toEqual(["DAEMONPROXY_EXITCODE=0", "DAEMONPROXY_ERROR=terminated normally"]);
    expect(report.descriptors.map((it) => it.target.replace(/:.*/, ""))).toEqual([
      "pipe",
      "pipe",
      "pipe",
      "/dev/null",
      box.path("named"),
    ]);
    expect(box.process(pid).ppid).toBe(proxy.pid);
    await proxy.logs(`warning: daemonproxy exec_on_exit to 'probe'\nwarning: service 's' running as pid ${pid}\n`);
  },
);

sandboxTest("after a failed exec it exits, or under a guard stays whole", async (box) => {
  const complaint = 'error: Unable to exec "/no/where": No such file or directory\n';
  const outcome = await box.run(["daemonproxy", "-i", "-E", "/no/where"], { input: "terminate\t6\n" });
  expect(outcome).toMatchObject({
    code: 6,
    stderr: expect.stringContaining(`${complaint}info: daemonproxy exiting\n`),
  });
  const proxy = await interactive(box, ["-E", "/no/where", "--exit-guard", "3", "-S", "socket"]);
  await proxy.ask("terminate|0|3");
  await proxy.logs(complaint);
  await box.waitUntilParked(proxy.pid);
  box.kill(proxy.pid, "INT");
  await (await client(box)).until(/^signal\|SIGINT/);
});

sandboxTest(
  "a fatal signal that is sent ends with status 4, or in the exec, or under a guard is survived",
  async (box) => {
    for (const [name, number] of Object.entries({ ABRT: 6, FPE: 8, ILL: 4, SEGV: 11, BUS: 7, TRAP: 5 })) {
      const message = `Received signal SIG${name} (${number})`;
      const [plain, execs, guarded] = await Promise.all(
        [[], ["-E", reporter], ["--exit-guard", "1"]].map((words) => interactive(box, words)),
      );
      for (const { pid } of [plain, execs, guarded]) box.kill(pid, name);
      expect(await plain.command.exited).toMatchObject({ code: 4, stderr: `fatal: ${message}\n` });
      await execs.until(`exec ${execs.pid} 4 ${message}`);
      await guarded.logs(`fatal: (attempting to continue) ${message}\n`);
      expect(await guarded.ask()).toEqual([]);
    }
  },
);

sandboxTest(
  "with only --exit-exec it execs, and a fatal signal during the start does not prevent that",
  { programs: ["perl"] },
  async (box) => {
    expect((await box.run(["daemonproxy", "--exit-exec", reporter])).stdout).toMatch(
      /^exec \d+ 2 require -i or -c or -S\n$/,
    );
    for (const signal of ["ABRT", "SEGV"]) {
      const script = `use POSIX; sigprocmask(SIG_BLOCK, POSIX::SigSet->new(SIG${signal})); kill ${signal} => $$; exec @ARGV`;
      expect((await box.run(["perl", "-e", script, "--", "daemonproxy", "--exit-exec", reporter])).stdout).toMatch(
        /^exec \d+ /,
      );
    }
  },
);

sandboxTest("six signals are counted, three are harmless, and others act as inherited", async (box) => {
  const proxy = await interactive(box);
  for (const name of ["CHLD", "ALRM", "PIPE"]) box.kill(proxy.pid, name);
  for (const name of ["INT", "HUP", "TERM", "QUIT", "USR1", "USR2"]) {
    box.kill(proxy.pid, name);
    expect(await proxy.until(/^signal/)).toEqual([expect.stringMatching(`^signal\\|SIG${name}\\|\\d+\\|1$`)]);
  }
  box.kill(proxy.pid, "VTALRM");
  expect((await proxy.command.exited).signal).toBe("VTALRM");
});

sandboxTest("as PID 1 it is guarded, tries its default config, and reaps orphans without an event", async (box) => {
  const proxy = await interactive(box, ["-D"], { pid1: true });
  await proxy.logs(
    'error: Failed to open config file "/etc/daemonproxy.conf": No such file or directory\n' +
      "fatal: (attempting to continue) Unable to process config file\nwarning: Ignoring --daemonize (see manual)\n",
  );
  await proxy.start("parent", "sh|-c|daemon --log log & exit");
  await proxy.reaches("parent", "down");
  await box.waitForEvent("log", "start");
  const [orphan] = box.processes("daemon");
  box.kill(orphan.pid, "KILL");
  await box.waitFor("the orphan to be reaped", () => box.process(orphan.pid) === undefined);
  expect(await proxy.ask("terminate|0|1")).toEqual([
    'error|cannot exit, and exec-on-exit is not configured, for command "terminate|0|1"',
  ]);
  proxy.send("terminate.guard|-|1", "terminate|7");
  expect((await proxy.command.exited).code).toBe(7);
});

sandboxTest(
  "as PID 1 in a root with no /proc and no /dev it runs, parks and shuts down",
  { root: true },
  async (box) => {
    box.copy(paths.binary, "root/daemonproxy");
    box.copy(paths.daemon, "root/daemon");
    box.write("root/etc/daemonproxy.conf", linesOf("service.args|s|/daemon|--log|/log", "service.auto_up|s|1|always"));
    const command = await box.spawn(["chroot", "root", "/daemonproxy", "--shutdown-on-term", "5"], { pid1: true });
    await box.waitForEvent("root/log", "start");
    const [{ pid }] = box.processes("daemonproxy");
    await box.waitUntilParked(pid);
    box.kill(pid, "TERM");
    expect((await command.exited).code).toBe(0);
    expect(box.events("root/log").map(({ event }) => event)).toEqual(["start", "TERM", "exit"]);
  },
);

sandboxTest("a shutdown escalates, starts nothing more, and lets a logger finish", async (box) => {
  const proxy = await interactive(box, ["--shutdown-on-term", "TERM/2/KILL/5"]);
  await proxy.ask(
    "fd.pipe|r|w",
    "fd.open|file|write,create|output",
    "service.args|onterm|daemon|--log|never",
    "service.auto_up|onterm|1|TERM",
  );
  await proxy.start("logger", "cat", "r|file");
  await proxy.start("talker", "daemon|--log|log|--term-lines|20000", "null|w");
  await proxy.start("stubborn", "daemon|--log|log|--ignore|TERM");
  await proxy.ask("service.auto_up|talker|1|always");
  await box.waitForEvent("log", "start", 2);
  box.kill(proxy.pid, "TERM");
  const ends = [
    await proxy.reaches("talker", "down"),
    await proxy.reaches("stubborn", "down"),
    await proxy.reaches("logger", "down"),
  ];
  expect(ends.map(({ end }) => end)).toEqual(["exit 0", "signal SIGKILL", "exit 0"]);
  expect((await proxy.command.exited).code).toBe(0);
  expect([box.lines("output").length, box.exists("never"), box.processes()]).toEqual([20_000, false, []]);
  expect((await box.run(["daemonproxy", "--shutdown-on-term", "soon"])).stderr).toStartWith(
    "fatal: --shutdown-on-term 'soon': ",
  );
});

sandboxTest("the end of -i does not cut an orderly shutdown short", async (box) => {
  const proxy = await interactive(box);
  const pid = await proxy.start("deaf", "daemon|--log|log|--ignore|TERM");
  await box.waitForEvent("log", "start");
  proxy.send("terminate.orderly|9|TERM/200ms/KILL/5");
  proxy.command.closeInput();
  expect([(await proxy.command.exited).code, box.isAlive(pid)]).toEqual([9, false]);
});
