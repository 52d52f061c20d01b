import { expect } from "bun:test";
import { sandboxTest } from "../support/sandbox.ts";
import { interactive, linesOf, openFiles } from "./support.ts";

sandboxTest("a service inherits what daemonproxy was given, with its signals reset", async (box) => {
  const ignored = ["INT", "PIPE", "CHLD", "TERM", "WINCH"].flatMap((signal) => ["--ignore", signal]);
  const steps = [...ignored, "--block", "CHLD", "--block", "URG", "--env", "ODD=\xff"];
  const direct = JSON.parse(await box.must(["caller", ...steps, "--", "probe"]));
  const proxy = await interactive(box, [], { before: ["caller", ...steps, "--"] });
  box.mkdir("in\xe9");
  await proxy.ask("chdir|in\xe9");
  const pid = await proxy.start("s", "probe|--report|report||\xfe\r", "null");
  const { processGroup, session } = box.process(proxy.pid);
  expect(await box.waitForProbe("in\xe9/report")).toMatchObject({
    ...{ pid, ppid: proxy.pid, processGroup, session, umask: 0o077, blockedSignals: [], ignoredSignals: ["WINCH"] },
    ...{ environment: direct.environment, limits: direct.limits, prctl: direct.prctl },
    argv: ["probe", "--report", "report", "", "\xfe\r"],
  });
  expect((await proxy.reaches("s", "down")).end).toBe("exit 0");
  box.kill(proxy.pid, "TERM");
  await proxy.until(/^signal\|SIGTERM\|\d+\|1$/);
});

sandboxTest("a service gets exactly its list, however long and in any order", async (box) => {
  const proxy = await interactive(box);
  const names = [..."abcdefgh"];
  await proxy.ask(
    ...names.map((name) => `fd.open|${name}|write,create|old`),
    ...names.map((name) => `fd.open|${name}|write,create|${name}`),
  );
  const list = Array.from({ length: 400 }, (_, index) => (index % 11 === 1 ? "-" : names[(index * 5 + 7) % 8]));
  await proxy.start("s", "probe|--report|report", `|${list.join("|")}`);
  const { descriptors } = await box.waitForProbe("report");
  expect(descriptors.map(({ fd, target }) => [fd, target])).toEqual(
    list.flatMap((name, fd) => (name === "-" ? [] : [[fd, box.path(name)]])),
  );
  expect(openFiles(box, proxy.pid)).not.toContain(box.path("old"));
  await proxy.start("bare", "probe|--report|report", "");
  expect((await box.waitForProbe("report", 2)).descriptors).toEqual([]);
});

sandboxTest("times are whole seconds of the system's monotonic clock", async (box) => {
  const proxy = await interactive(box);
  await proxy.start("clock", "daemon|--log|clock");
  const planned = Math.floor((await box.waitForEvent("clock", "start")).atMs / 1000) + 2;
  proxy.send("service.args|s|daemon|--log|log", `service.start|s|${planned}.25`);
  expect((await proxy.reaches("s", "start")).time).toBe(planned);
  expect((await box.waitForEvent("log", "start")).atMs).toBeGreaterThanOrEqual(planned * 1000 + 250);
});

sandboxTest("service.signal reaches a pid, or a group that the service made", async (box) => {
  const proxy = await interactive(box);
  const pid = await proxy.start("plain", "sleep|60");
  expect(
    await proxy.ask("service.signal|plain|9|group", "service.signal|plain|999", "service.signal|plain|STOP"),
  ).toEqual([
    `error|can't kill plain (pgid ${pid}): No such process, for command "service.signal|plain|9|group"`,
    `error|can't kill plain (pid ${pid}): Invalid argument, for command "service.signal|plain|999"`,
  ]);
  await box.waitFor("it to stop", () => box.process(pid).state === "T");
  expect(await proxy.ask("service.signal|plain|SIGCONT")).toEqual([]);
  await proxy.start("leader", "caller|--setsid|--|daemon|--log|log|--children|2");
  await box.waitFor("its children", () => box.processes("daemon-child").length === 2);
  proxy.send("service.signal|leader|KILL|group");
  expect((await proxy.reaches("leader", "down")).end).toBe("signal SIGKILL");
  await box.waitFor("them to end", () => box.processes("daemon-child").length === 0);
});

sandboxTest("a fork that fails is logged, and the start is put off by 3 s", async (box) => {
  const proxy = await interactive(box, [], { before: ["caller", "--refuse", "fork=EAGAIN", "--"] });
  proxy.send("service.args|s|true", "service.start|s");
  const [first, second] = [await proxy.reaches("s", "start"), await proxy.reaches("s", "start")];
  expect(second.time - first.time).toBeOneOf([3, 4]);
  await proxy.logs("error: fork failed: Resource temporarily unavailable; service 's' will be tried again shortly\n");
});

sandboxTest("files and sockets are made as their flags say", async (box) => {
  const proxy = await interactive(box);
  box.write("full", "old");
  await box.must(["mkfifo", "fifo"]);
  const events = await proxy.ask(
    "fd.open|a|write,append,create,mkdir|x/y/\xe9",
    "fd.open|b|write,trunc,nonblock|full",
    "fd.open|c|write|fifo",
    "fd.open|c|read|fifo",
    "fd.socket|d|listen,mkdir,nonblock|z/socket",
    "fd.socket|e||z/socket",
    "fd.socket|e|tcp,listen=5|*:8080",
    "fd.delete|e",
    "fd.socket|e|tcp,listen|127.0.0.1:8080",
    "fd.socket|f|udp,listen|127.0.0.1",
  );
  expect(events.slice(2)).toEqual([
    'error|open failed: No such device or address, for command "fd.open|c|write|fifo"',
    "fd.state|c|file|read|fifo",
    "fd.state|d|socket|unix,stream,bind,listen=32,mkdir,nonblock|z/socket",
    'error|bind: Address already in use, for command "fd.socket|e||z/socket"',
    "fd.state|e|socket|inet,stream,bind,listen=5|*:8080",
    "fd.state|e|deleted",
    "fd.state|e|socket|inet,stream,bind,listen=32|127.0.0.1:8080",
    'error|listen: Operation not supported, for command "fd.socket|f|udp,listen|127.0.0..."',
  ]);
  expect(["x/y", "x/y/\xe9", "z"].map((path) => box.stat(path).mode & 0o777)).toEqual([0o700, 0o600, 0o700]);
  expect(box.read("full")).toBe("");
  await proxy.start("s", "probe|--report|report", "a|b|c|d");
  const { descriptors } = await box.waitForProbe("report");
  expect(descriptors.map((it) => `${it.access} ${it.append} ${it.nonblocking}`)).toEqual([
    "w true false",
    "w false true",
    "r false false",
    "rw false true",
  ]);
});

sandboxTest("an inherited socket is probed as one", async (box) => {
  const proxy = await interactive(box);
  box.write("commands", "statedump\n");
  await proxy.ask("fd.open|in||commands", "fd.open|out|write,create|dump", "fd.socket|s|tcp,listen,nonblock|*");
  await proxy.start("nested", "daemonproxy|-i", "in|out|null|s");
  await proxy.reaches("nested", "down");
  expect(box.lines("dump")).toContain("fd.state\tfd_3\tsocket\tinet,stream,nonblock\tunknown");
});

sandboxTest("inet6 addresses have four forms", async (box) => {
  const proxy = await interactive(box);
  for (const address of ["[::]:8001", "::", "*", "*:8002"]) {
    const made = `fd.state|s|socket|inet6,stream,bind|${address}`;
    const unsupported = expect.stringMatching(/^error\|socket: Address family not supported/);
    expect(await proxy.ask(`fd.socket|s|inet6|${address}`)).toEqual([
      box.exists("/proc/sys/net/ipv6") ? made : unsupported,
    ]);
  }
});

sandboxTest("two thousand starts with 40 descriptors leave nothing behind", { programs: ["perl"] }, async (box) => {
  // A controller that restarts eight others, and says when they have ended 10,000 times.
  const driver = String.raw`$| = 1;
    print "service.args\t$_\t/bin/true\nservice.fds\t$_\tcontrol.cmd\nservice.start\t$_\n" for 1 .. 8;
    while (<STDIN>) {
      my ($name) = /^service.state\t(\d)\tdown/ or next;
      print "service.start\t$name\n" if ++$ends <= 2000 - 8;
      print STDERR "done\n" if $ends == 2000;
    }`;
  box.write("driver", driver);
  box.write(
    "config",
    linesOf("service.args|d|perl|driver", "service.fds|d|control.event|control.cmd|stderr", "service.start|d"),
  );
  const proxy = await box.spawn(["sh", "-c", "ulimit -n 40; exec daemonproxy -c config"]);
  await proxy.waitForOutput("done", "stderr");
  expect(proxy.stderr).toBe("done\n");
  await box.waitFor(
    "only the driver's socket",
    () => openFiles(box, proxy.pid).filter((it) => it.startsWith("socket")).length === 1,
  );
});
