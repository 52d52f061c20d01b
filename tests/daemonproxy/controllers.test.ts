import { expect } from "bun:test";
import { sandboxTest } from "../support/sandbox.ts";
import { bars, client, interactive, linesOf, openFiles, program, tabs } from "./support.ts";

const tagsOf = async (proxy) => (await proxy.ask("statedump")).filter((line) => line.startsWith("service.tags"));

sandboxTest("a config file runs past a bad line to its last, and says where that was", async (box) => {
  box.write("config", tabs(`# note\n\nservice.start|none\n${"x".repeat(4999)}\necho|unseen\nservice.tags|s|last`));
  const proxy = await interactive(box, ["-c", "config"]);
  await box.waitFor("the last line to run", async () => (await tagsOf(proxy)).includes("service.tags|s|last"));
  await proxy.logs("anyway");
  expect(bars(proxy.command.stderr).split("\n")).toEqual([
    "error: controller[1] command failed: 'service.start|none'",
    "error:   with error: 'No such service'",
    "error:   at config:3",
    "error: controller[1] command exceeds buffer size",
    "error:   at config:4",
    "warning: Command ends with EOF... processing anyway",
    "",
  ]);
  expect(proxy.command.stdout).not.toContain("unseen");
});

sandboxTest("a config file may have a BOM and CRLF, may stop at exit, and may not be UTF-16", async (box) => {
  const longest = `service.tags|b|${"t".repeat(1008)}`;
  box.write("config", tabs(`\xef\xbb\xbfservice.tags|a|x\r\r\n${longest}\r\nexit\r\nservice.tags|c\r\n`));
  await box.spawn(["daemonproxy", "-c", "config", "-S", "socket"]);
  expect(await tagsOf(await client(box))).toEqual(["service.tags|a|x\r", longest]);
  box.write("wide", Buffer.from("\ufeffstatedump\n", "utf16le"));
  expect(await box.run(["daemonproxy", "-c", "wide"])).toMatchObject({
    code: 3,
    stderr: 'error: config file "wide" is saved as UTF-16LE; save it as UTF-8\nfatal: Unable to process config file\n',
  });
});

sandboxTest("a config file that is a FIFO holds nothing up, and services run while it is read", async (box) => {
  await box.must(["mkfifo", "fifo"]);
  const proxy = await interactive(box, ["-c", "fifo"]);
  const writer = await box.spawn(["sh", "-c", "cat >fifo"]);
  writer.write(linesOf("service.args|s|daemon", "service.start|s"));
  await proxy.reaches("s", "up");
  expect(await proxy.ask("fd.open|other|read|fifo")).toEqual(["fd.state|other|file|read|fifo"]);
});

sandboxTest("the socket listens before -i answers, and its first client is answered", async (box) => {
  const stopwatch = program(box, "stopwatch");
  expect(
    Number(await box.must([stopwatch, "first-reply", "socket", "daemonproxy", "-i", "-S", "socket"])),
  ).toBePositive();
  expect(box.stat("socket").mode & 0o777).toBe(0o700);
});

sandboxTest("three hundred clients all get events, and no greeting", async (box) => {
  const proxy = await interactive(box, ["-S", "socket"]);
  const clients = [];
  while (clients.length < 300) clients.push(await client(box));
  expect((await Promise.all(clients.map((each) => each.ask()))).flat()).toEqual([]);
  await proxy.ask("service.tags|s|t");
  for (const each of clients) expect(await each.until(/^service/)).toEqual(["service.tags|s|t"]);
});

sandboxTest("a client that finds no descriptor free waits, and is let in when one is", async (box) => {
  const proxy = await interactive(box, ["-S", "socket"], { before: ["sh", "-c", 'ulimit -n 16; exec "$@"', "sh"] });
  const clients = [];
  while (clients.length < 12) clients.push(await client(box));
  await proxy.logs("error: cannot accept a controller: Too many open files\n");
  for (const each of clients.slice(0, -1)) each.send("exit");
  expect(await clients.at(-1).ask("echo|in")).toEqual(["in"]);
});

sandboxTest("only an abandoned socket is removed, and only the one that we bound", async (box) => {
  const refused = (path) => [`error|Failed to create control socket, for command "socket.create|-|${path}"`];
  box.write("file", "kept");
  const other = await interactive(box, ["-S", "live"]);
  const proxy = await interactive(box, ["-S", "socket"]);
  const connected = await client(box);
  await connected.ask();
  for (const path of ["file", "live"]) expect(await proxy.ask(`socket.create|-|${path}`)).toEqual(refused(path));
  expect([box.read("file"), box.exists("socket")]).toEqual(["kept", true]);

  other.send("terminate|0");
  await other.command.exited;
  expect(await proxy.ask("socket.create||live", "socket.create|-|live")).toEqual([]);
  await proxy.logs(["live", "socket", "live"].map((path) => `info: Unlinked control socket ${path}\n`).join(""));
  expect([box.exists("socket"), await connected.ask("echo|stayed")]).toEqual([false, ["stayed"]]);

  box.write("elsewhere/live", "kept");
  await proxy.ask("chdir|elsewhere", "socket.delete", "socket.create|-|replaced");
  box.remove("elsewhere/replaced");
  box.write("elsewhere/replaced", "kept");
  await proxy.ask("socket.delete");
  expect([box.exists("live"), box.list("elsewhere")]).toEqual([false, ["live", "replaced"]]);
});

sandboxTest("a controller service has one socket, in the directions that it names", async (box) => {
  const proxy = await interactive(box);
  await proxy.start("all", "probe|--report|report", "control.event|control.cmd|-|control.socket");
  const { descriptors } = await box.waitForProbe("report");
  expect(descriptors.map(({ fd, nonblocking }) => [fd, nonblocking])).toEqual([
    [0, false],
    [1, false],
    [3, false],
  ]);
  expect([...new Set(descriptors.map((it) => it.target))]).toEqual([expect.stringMatching(/^socket:/)]);

  const pid = await proxy.start("listener", "sh|-c|cat >heard", "control.event");
  await proxy.start("speaker", "sh|-c|cat && printf 'service.tags\\tspeaker\\tspoke\\n'", "control.cmd|control.cmd");
  await proxy.until("service.tags|speaker|spoke");
  await box.waitFor("the listener to hear", () => box.read("heard").includes("spoke"));
  expect(bars(box.lines("heard")[0])).toMatch(new RegExp(`^service.state\\|listener\\|up\\|\\d+\\|${pid}\\|`));
  await proxy.start("quitter", "sh|-c|echo exit; cat; exec daemon --log log", "control.event|control.cmd");
  expect(box.isAlive((await box.waitForEvent("log", "start")).pid)).toBe(true);
});

sandboxTest("with timeouts 2 and 8, a thousand unread events end in overflow", async (box) => {
  const tags = Array.from({ length: 1000 }, (_, index) => `service.tags|s|${index}|${"t".repeat(320)}`);
  box.write("commands", linesOf("conn.event_timeout|2|8", ...tags));
  const script =
    "(cat commands; touch written; cat) | daemonproxy -i | (until [ -e written ]; do sleep 0.05; done; cat)";
  const command = await box.spawn(["sh", "-c", script]);
  const lines = (await command.readUntil("overflow")).map(bars).filter((line) => !line.startsWith("info"));
  expect(lines).toEqual([...tags.slice(0, lines.length - 1), "overflow"]);
  expect(command.stderr).toBe("warning: controller 0 blocked pipe for 2 seconds\n");
});

sandboxTest("a hung controller service that asked for a watchdog is killed, and others go on", async (box) => {
  const proxy = await interactive(box);
  box.write("commands", linesOf("conn.event_timeout|0|1", "conn.watchdog|KILL", ...Array(2000).fill("statedump")));
  const worker = await proxy.start("worker", "daemon");
  await proxy.start("hung", "sh|-c|cat commands; exec sleep 60", "null|control.socket");
  expect((await proxy.reaches("hung", "down")).end).toBe("signal SIGKILL");
  await proxy.logs("error: controller 1 blocked pipe for 1 seconds, closing connection\n");
  expect(box.isAlive(worker)).toBe(true);
});

sandboxTest("a flood of commands starves nobody", async (box) => {
  const proxy = await interactive(box, ["-qqqq"]);
  await proxy.start("flood", "yes|nonsense", "null|control.cmd");
  await proxy.start("dumps", "sh|-c|yes statedump & exec cat >/dev/null", "control.event|control.cmd");
  await proxy.start("brief", "true");
  expect((await proxy.reaches("brief", "down")).end).toBe("exit 0");
});

sandboxTest("a passed descriptor is for its own line, and is closed otherwise", async (box) => {
  const proxy = await interactive(box, ["-S", "socket"]);
  const held = () => openFiles(box, proxy.pid).filter((path) => path === box.path("passed")).length;
  const none = (name) => `error|No ancillary file descriptor received, for command "fd.take|${name}"`;
  const rows = [
    [1, "fd.take|a\n", "fd.state|a|file|write,append|unknown"],
    [1, "echo|not taken\n", "not taken"],
    [0, "fd.take|b\n", none("b")],
    [1, "fd.take|null\n", 'error|File descriptor cannot be altered, for command "fd.take|null"'],
    [3, "fd.take|c\nfd.take|d\nfd.take|e\n", "fd.state|c|file|write,append|unknown"],
    [0, "#\n", "fd.state|d|file|write,append|unknown"],
    [0, "#\n", none("e")],
    [1, "echo|half\nfd.ta", "half"],
  ];
  const sender = await box.spawn([
    program(box, "pass"),
    "socket",
    ...rows.flatMap(([count, text]) => [`${count}`, tabs(text)]),
  ]);
  expect((await sender.readUntil("half")).map(bars)).toEqual(rows.map((row) => row[2]));
  expect(held()).toBe(4);
  sender.closeInput();
  await box.waitFor("the leftover to be closed", () => held() === 3);
});

sandboxTest("-i leaves the caller's terminal blocking, however it ends", async (box) => {
  for (const [options, input] of [
    ["", "exit\n"],
    ["", "terminate\t0\n"],
    ["-E true", "\x04"],
  ]) {
    box.write("report", "");
    const command = await box.spawn(["sh", "-c", `daemonproxy -i ${options}; probe --report report`], {
      terminal: true,
    });
    await command.waitForOutput("info");
    command.write(input);
    expect((await box.waitForProbe("report")).descriptors.map((it) => it.nonblocking)).toEqual([false, false, false]);
  }
});

sandboxTest("a config file whose lines end in CR alone is named as such", async (box) => {
  box.write("config", "# note\rstatedump\r");
  const proxy = await interactive(box, ["-c", "config"]);
  await proxy.logs('warning: config file "config" seems to end its lines with CR alone; save it with LF\n');
});

sandboxTest("a session that is blocked for CLOSE seconds ends", async (box) => {
  box.write("commands", linesOf("conn.event_timeout|0|1", ...Array(2000).fill("statedump")));
  const command = await box.spawn([
    "sh",
    "-c",
    '(cat commands; sleep 60) | (daemonproxy -i; echo "exit $?" >&2) | sleep 60',
  ]);
  await command.waitForOutput(
    "closing connection\ninfo: interactive session ended\ninfo: daemonproxy exiting\nexit 0\n",
    "stderr",
  );
});
