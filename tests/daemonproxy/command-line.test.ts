import { expect } from "bun:test";
import { paths, sandboxTest } from "../support/sandbox.ts";
import { client, interactive, linesOf, openFiles, reporter } from "./support.ts";

sandboxTest("a fatal condition has its message and status", async (box) => {
  const pool = "Expected 'N' or 'NxM' where N and M are integers and M has an optional size suffix";
  box.write("file", "");
  // biome-ignore format: a table
  const rows = [
    [[], 2, "require -i or -c or -S"], [["-", "-vq"], 2, "require -i or -c or -S"],
    [["-iz"], 2, "Unknown option -z  (see --help)"], [["--inter"], 2, "Unknown option --inter  (see --help)"],
    [["--config=file"], 2, "Unknown option --config=file  (see --help)"], [["--"], 2, "Unknown option --  (see --help)"],
    [["-cfile"], 2, "Missing argument for -c"], [["-i", "word"], 2, 'Unexpected argument "word"'],
    [["-c", "none", "--help"], 2, 'Cannot stat configfile "none"'], [["-i", "a\n1"], 2, 'Unexpected argument "a\\x0a1"'],
    [["--exit-guard", "1x"], 2, "Terminate guard must be an integer"], [["-E", "e".repeat(256)], 2, "exec-on-exit arguments exceed buffer size"],
    [["--fd-pool", "x"], 2, pool], [["--service-pool", "1x"], 2, pool],
    [["--exit-guard", "1", "--exit-guard", "0"], 2, "require -i or -c or -S"],
    [["-S", "no/where"], 3, "Can't create controller socket", 'cannot listen at "no/where": No such file or directory'],
    [["-ic", "-"], 3, "Unable to process config file", "stdin not available"],
    [["-c", "/"], 3, "Unable to process config file", 'Failed to open config file "/": Is a directory'],
  ];
  for (const [words, code, message, error] of rows) {
    const stderr = `${error ? `error: ${error}\n` : ""}fatal: ${message}\n`;
    expect(await box.run(["daemonproxy", ...words])).toMatchObject({ code, stderr });
  }
  const under = (...steps) => box.run(["caller", ...steps, "--", "daemonproxy", "-i", "--fd-pool", "7"]);
  expect(await under("--close", "1")).toMatchObject({ code: 3, stderr: "fatal: stdin/stdout are not usable!\n" });
  expect(await under("--read", "5=file")).toMatchObject({
    code: 2,
    stderr: "fatal: Not enough FD objects to register all open FDs\n",
  });
  expect(await under("--refuse", "signalfd4")).toMatchObject({ code: 5 });
  expect(await box.run(["daemonproxy", "-qqqq", "-z"])).toMatchObject({ code: 2, stderr: "" });
});

sandboxTest("help and version exit with 1, even under a guard", async (box) => {
  const help = await box.run(["daemonproxy", "--exit-guard", "5", "-h", "-z"]);
  expect(help).toMatchObject({ code: 1, stderr: "" });
  expect(help.stdout).toMatch(/^daemonproxy version \d+\.\d+\.\d+\noptions:\n/);
  const listed = help.stdout
    .split("\n")
    .slice(2, -1)
    .map((line) => /--([\w-]+)/.exec(line)?.[1]);
  expect(listed.join(" ")).toBe(
    "config interactive socket daemonize exit-guard exit-exec fd-pool service-pool mlockall verbose quiet help version pidfile shutdown-on-term",
  );
  const version = await box.run(["daemonproxy", "--version"], { pid1: true });
  expect(version.code).toBe(1);
  expect(version.stdout).toMatch(
    /^daemonproxy version \d+\.\d+\.\d+-\w+\n build timestamp: \d+ \(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\)\n git HEAD: [0-9a-f]{40}\nCopyright.* \d{4}-\d{4}.*\n.*LICENSE/,
  );
});

sandboxTest("options take effect from left to right", async (box) => {
  expect((await box.run(["daemonproxy", "-E", reporter, "--version"])).stdout).toMatch(/\nexec \d+ 1 \n$/);
  for (const words of [
    ["--version", "-E", reporter],
    ["-E", reporter, "-E", "", "--version"],
  ]) {
    expect((await box.run(["daemonproxy", ...words])).stdout).not.toContain("exec");
  }
  const proxy = await interactive(box, ["-vvvq", "--exit-guard", "7", "-z", "-D"]);
  expect(proxy.greeting[0]).toMatch(/^info\|daemonproxy version \d+\.\d+\.\d+ \(git [0-9a-f]{8}\)$/);
  expect(proxy.greeting.filter((line) => !line.startsWith("info|"))).toEqual([]);
  expect(await proxy.ask("log.filter")).toEqual(["log.filter|trace"]);
  await proxy.logs(
    "fatal: (attempting to continue) Unknown option -z  (see --help)\nwarning: Ignoring --daemonize (see manual)\n",
  );
});

sandboxTest("-D prints a session leader's pid, lets go of the streams, and holds its log", async (box) => {
  const outcome = await box.sh("printf 'nonsense\\n' | daemonproxy -D -c - -S socket 2>&1 | cat");
  expect(outcome.stdout).toMatch(/^\d+$/);
  const pid = Number(outcome.stdout);
  expect(box.process(pid)).toMatchObject({ name: "daemonproxy", session: pid, processGroup: pid });
  const controller = await client(box);
  await box.waitFor("the streams to be /dev/null", () =>
    [0, 1, 2].every((fd) => box.readLink(`/proc/${pid}/fd/${fd}`) === "/dev/null"),
  );
  await controller.start("probe", "probe|--report|report", "stdin|stdout|stderr");
  const { descriptors, directory } = await box.waitForProbe("report");
  expect([directory, ...descriptors.map((it) => it.target)]).toEqual([box.dir, "/dev/null", "/dev/null", "/dev/null"]);
  await controller.ask("fd.open|log|write,create|log");
  expect(box.read("log")).toBe("");
  await controller.ask("log.dest|fd|log");
  expect(box.read("log")).toBe("error: controller[0] sent unknown command nonsense\nerror:   at -:1\n");
});

sandboxTest("of twenty starts at once one runs, and its pidfile goes with it", async (box) => {
  box.write("pid", `${(await box.spawn(["daemon"])).pid}\n`);
  box.write("config", linesOf("service.args|s|daemon|--log|log", "service.start|s", "socket.create|-|socket"));
  const outcomes = await Promise.all(
    Array.from({ length: 20 }, () => box.run(["daemonproxy", "-D", "-c", "config", "--pidfile", "pid"])),
  );
  const pid = await box.waitForPid("pid");
  const refused = {
    code: 3,
    signal: null,
    stdout: "",
    stderr: `fatal: already running as pid ${pid}, says pidfile pid\n`,
  };
  expect(outcomes.toSorted((left, right) => left.code - right.code)).toEqual([
    { code: 0, signal: null, stdout: `${pid}`, stderr: "" },
    ...Array(19).fill(refused),
  ]);
  await box.waitForEvent("log", "start");
  expect(box.processes("daemonproxy")).toHaveLength(1);
  (await client(box)).send("chdir|/", "terminate|0");
  await box.waitUntilGone(pid);
  expect(box.exists("pid")).toBe(false);
});

sandboxTest("a pidfile that cannot be written is named, and nothing runs", async (box) => {
  box.write("config", linesOf("service.args|s|daemon", "service.start|s"));
  for (const mode of ["-D", "-"]) {
    const outcome = await box.run(["daemonproxy", mode, "-c", "config", "-S", "socket", "--pidfile", "/usr/pid"]);
    expect(outcome).toMatchObject({
      code: 3,
      stdout: "",
      stderr: "fatal: cannot write pidfile /usr/pid: Read-only file system\n",
    });
    expect([box.processes(), box.exists("socket")]).toEqual([[], false]);
  }
});

sandboxTest("a pidfile is not written through a planted symlink", async (box) => {
  box.symlink(box.write("precious", "kept"), "pid");
  const proxy = await interactive(box, ["--pidfile", "pid"]);
  expect([box.read("pid"), box.read("precious")]).toEqual([`${proxy.pid}\n`, "kept"]);
});

sandboxTest("inherited descriptors are named and probed, and none of ours is", async (box) => {
  box.write("file", "");
  const before = [
    "sh",
    "-c",
    'ulimit -n 2048; exec "$@" 5>>file 6<>file',
    "sh",
    paths.caller,
    "--close",
    "2",
    "--read",
    "1500=file",
    "--",
  ];
  const proxy = await interactive(box, [], { before });
  const probed = (await proxy.ask("statedump")).filter((line) => line.endsWith("|unknown"));
  expect(probed).toEqual([
    "fd.state|fd_1500|file|read|unknown",
    "fd.state|fd_5|file|write,append|unknown",
    "fd.state|fd_6|file|read,write|unknown",
    "fd.state|stderr|file|read,write|unknown",
    "fd.state|stdin|file|read|unknown",
    "fd.state|stdout|file|write|unknown",
  ]);
  await proxy.start("probe", "probe|--report|report", "stdin|stdout|stderr|fd_1500");
  const { descriptors } = await box.waitForProbe("report");
  expect(descriptors.map((it) => it.target)).toEqual(["/dev/null", "/dev/null", "/dev/null", box.path("file")]);
  await proxy.ask("fd.delete|fd_1500", "fd.delete|fd_5", "fd.delete|fd_6", "fd.delete|stdin");
  expect(openFiles(box, proxy.pid)).not.toContain(box.path("file"));
});

sandboxTest("--fd-pool 1 leaves no room", async (box) => {
  const proxy = await interactive(box, ["--fd-pool", "1"]);
  expect(await proxy.ask("fd.pipe|a|b")).toEqual(['error|failed to create pipe, for command "fd.pipe|a|b"']);
  await proxy.logs(/^warning: .*minimum/);
});

sandboxTest("-M locks memory and stays awake, and its failure is only logged", { root: true }, async (box) => {
  const locked = await interactive(box, ["-M"]);
  const refused = await interactive(box, ["-M"], { before: ["caller", "--refuse", "mlockall=EPERM", "--"] });
  await refused.logs("error: mlockall: Operation not permitted\n");
  await box.waitUntilParked((await interactive(box)).pid);
  expect(box.isParked(locked.pid)).toBe(false);
  expect(box.read(`/proc/${locked.pid}/status`)).toMatch(/^VmLck:\s+[1-9]/m);
});
