import { describe, expect, test } from "bun:test";
import { Rig, refusal, tabs } from "./rig.ts";

describe("a refused line gets its reason, and changes nothing", () => {
  // biome-ignore format: a table
  const reasons = {
    "Expected service name": ["service.args", "service.tags|", "service.start", "service.delete|"],
    "Invalid service name": ["service.args|a b", `service.fds|${"n".repeat(32)}`, "service.start|\xe9", "service.args|s\r"],
    "No such service": ["service.start|x", "service.signal|x|TERM", "service.delete|x"],
    "Expected file descriptor name": ["fd.open", "fd.pipe|a", "fd.delete|", "log.dest|fd"],
    "Invalid file descriptor name": ["fd.open|a/b|read|/", "fd.pipe|a|b c", "log.dest|fd|?"],
    "File descriptor cannot be altered": ["fd.delete|null", "fd.open|control.cmd|read|/", "fd.pipe|a|control.event", "fd.socket|control.socket|"],
    "No such file descriptor": ["fd.delete|x"],
    "Expected integer": [
      "terminate", "terminate|+1", "terminate|1 ", "terminate|0x1", "terminate|9223372036854775808", "conn.event_timeout|1",
      "signal.clear|HUP", "signal.clear|HUP|-1", "service.auto_up|s", "service.auto_up|s|x|always", "terminate.guard|+",
    ],
    "Expected signal argument": ["signal.clear", "service.signal|s|"],
    "Invalid signal number": ["service.signal|s|65536", "service.signal|s|1x"],
    "Invalid signal argument": ["service.signal|s|term", "service.signal|s|SIGNOPE", "signal.clear|-1|1", "signal.clear|RTMIN|1"],
    'unknown flag "x"': ["fd.open|a|read,,x|/", "fd.pipe|a|b|x", "fd.socket|a|tcp,x"],
    'unknown flag "-"': ["fd.socket|a|-"],
    [`unknown flag "${"f".repeat(99)}"`]: [`fd.pipe|a|b|${"f".repeat(99)}`],
    "missing path argument": ["chdir", "fd.open|a|read"],
    "unexpected argument after path": ["chdir|/|", "fd.open|a|read|/|x"],
    "chdir failed: No such file or directory": ["chdir|/no/where"],
    "invalid timeout (must be 0..7FFFFFFF)": ["conn.event_timeout|-1|1", "conn.event_timeout|1|2147483648"],
    "reset timeout is greater than close timeout": ["conn.event_timeout|2|1"],
    "this controller is not a service": ["conn.watchdog|KILL"],
    "Invalid loglevel argument": ["log.filter|loud", "log.filter|"],
    "missing argument": ["log.dest", "socket.create", "socket.create|-", "terminate.orderly|0"],
    "Unknown logging type": ["log.dest|file|x"],
    "Invalid options": ["socket.create|x|/tmp/s"],
    "Failed to create control socket": ["socket.create||", `socket.create|-|${"p".repeat(108)}`, "socket.create|-|\0a", "socket.create|-|/no/where"],
    "invalid fd name": ["service.fds|s|null|undefined|a b"],
    "invalid interval": ["service.auto_up|s|0|always", "service.auto_up|s|2147483648|always"],
    "unable to set auto_up triggers": ["service.auto_up|s|1|always|often", "service.auto_up|s|1|10"],
    "invalid timestamp": ["service.start|s|soon", "service.start|s|", "service.start|s|-99001", "service.start|s|1e9"],
    "no args configured for service": ["service.start|s"],
    "no service.start pending": ["service.start|s|-"],
    'unknown option "all"': ["service.signal|s|TERM|group,all"],
    'unknown option ""': ["service.signal|s|TERM|"],
    "service is not running": ["service.signal|s|0", "service.signal|s|IOT|group"],
    "missing flags argument": ["fd.open|a", "fd.socket|a"],
    "open failed: No such file or directory": ["fd.open|r|read|/no/where"],
    "open failed: Invalid argument": ["fd.open|r|read|/dev/null\0x"],
    "failed to create pipe": ["fd.pipe|a|a"],
    "socketpair() failed: Operation not supported": ["fd.pipe|a|b|tcp"],
    "invalid listen queue length": ["fd.socket|a|listen=0|x", "fd.socket|a|listen=65536|x", "fd.socket|a|listen=|x"],
    "expected address argument": ["fd.socket|a|bind", "fd.socket|a|tcp,listen"],
    "invalid address": [
      "fd.socket|a||", `fd.socket|a||${"p".repeat(108)}`, "fd.socket|a|tcp|localhost:80", "fd.socket|a|tcp|*:65536",
      "fd.socket|a|tcp|1.2.3", "fd.socket|a|tcp|::1", "fd.socket|a|inet6|127.0.0.1", "fd.socket|a|inet6|[::1]:",
    ],
    "unexpected argument after address": ["fd.socket|a|tcp|*|x"],
    "bind: No such file or directory": ["fd.socket|r||/no/where"],
    "No ancillary file descriptor received": ["fd.take", "fd.take|a"],
    "expected + or -": ["terminate.guard", "terminate.guard|*|1"],
    "code cannot be 0": ["terminate.guard|+|0", "terminate.guard|-|-00"],
    "terminate guard was not set": ["terminate.guard|-|1"],
    "exec arguments exceed buffer size (255)": [`terminate.exec_args|${"a".repeat(256)}`],
    "invalid schedule 'TERM/x': 'x' is not a signal": ["terminate.orderly|0|TERM/x"],
  };
  for (const [reason, lines] of Object.entries(reasons)) {
    test(reason, () => {
      using rig = new Rig();
      rig.ask("service.args|s||argument", "fd.pipe|r|w");
      const before = rig.ask("statedump");
      for (const line of lines) expect(rig.ask(line)).toEqual([refusal(reason, line)]);
      expect(rig.ask("statedump")).toEqual(before);
    });
  }
});

describe("a command's events", () => {
  // biome-ignore format: a table
  const rows = [
    ["echo|a||b\r \xff\0|", "a||b\r \xff\0|"], ["echo"], ["echo|"], ["#echo|x"], [" \t\r\0"], [""], ["socket.delete|surplus"],
    [" echo|x", "error|Unknown command:  echo"], ["|x", "error|Unknown command: "], ["statedump\r", "error|Unknown command: statedump\r"],
    ["constructor", "error|Unknown command: constructor"], ["shutdown", "error|Unknown command: shutdown"],
    ["service.args|__proto__|a||\xfe|", "service.args|__proto__|a||\xfe|"], ["service.args|s", "service.args|s|"],
    ["service.tags|A-z_0.9|x|y", "service.tags|A-z_0.9|x|y"], ["service.fds|s", "service.fds|s|"],
    ["service.fds|s|-||x|null|y", 'warning: fd "x" is not yet defined', 'warning: fd "y" is not yet defined', "service.fds|s|-||x|null|y"],
    ["service.auto_up|s|007|SIGUSR1|WINCH", "service.auto_up|s|7|SIGUSR1|WINCH"],
    ["service.auto_up|s|5", "service.auto_up|s|-"], ["service.auto_up|s|-|always", "service.auto_up|s|-"],
    ["fd.open|f||/dev/null", "fd.state|f|file|read|/dev/null"], ["fd.open|f|append|/dev/null", "fd.state|f|file|read,append|/dev/null"],
    ["fd.open|f|mkdir,nonblock,truncate,create,append,write,read|/dev/null", "fd.state|f|file|read,write,append,create,trunc,nonblock,mkdir|/dev/null"],
    ["fd.pipe|r|w|-", "fd.state|r|pipe|from|w", "fd.state|w|pipe|to|r"],
    ["fd.pipe|r|w|nonblock", "fd.state|r|pipe|nonblock,from|w", "fd.state|w|pipe|nonblock,to|r"],
    ["fd.pipe|r|w|unix", "fd.state|r|pipe|unix,stream,to|w", "fd.state|w|pipe|unix,stream,to|r"],
    ["fd.pipe|r|w|nonblock,udp,unix", "fd.state|r|pipe|unix,dgram,nonblock,to|w", "fd.state|w|pipe|unix,dgram,nonblock,to|r"],
    ["fd.socket|s|", "fd.state|s|socket|unix,stream|"], ["fd.socket|s|seqpacket,nonblock", "fd.state|s|socket|unix,seqpacket,nonblock|"],
    ["fd.socket|s|udp,stream", "fd.state|s|socket|inet,stream|"],
    ["log.filter", "log.filter|debug"], ["log.filter|+", "log.filter|info"], ["log.filter|-", "log.filter|trace"], ["log.filter|none", "log.filter|none"],
    ["log.dest|fd|later", 'warning|fd "later" does not exist'], ["log.dest|fd|null"],
    ["signal.clear|65535|9223372036854775807"], ["conn.event_timeout|0|2147483647"], [`terminate.exec_args|${"a".repeat(255)}`],
  ];
  for (const [line, ...events] of rows) {
    test(JSON.stringify(line.slice(0, 60)), () => {
      using rig = new Rig();
      expect(rig.ask(line)).toEqual(events);
    });
  }
});

test("table events go to everybody, changed or not, and replies to the sender alone", () => {
  using rig = new Rig();
  const other = rig.connect();
  rig.ask("service.tags|s|t", "service.tags|s|t", "echo|x", "nonsense", "log.filter", "statedump", "service.fds|s|x");
  expect(other.read()).toEqual(["service.tags|s|t", "service.tags|s|t", "service.fds|s|x"]);
});

test("a failure is logged with its slot, its line cut at 90, and control characters spelled out", () => {
  using rig = new Rig();
  const long = `chdir|/${"x".repeat(83)}`;
  rig.connect().ask("chdir", long, "\x1b[2J\r", "y".repeat(1024));
  expect(rig.log()).toEqual([
    "error: controller[1] command failed: 'chdir'",
    "error:   with error: 'missing path argument'",
    `error: controller[1] command failed: '${long}'...`,
    "error:   with error: 'chdir failed: No such file or directory'",
    "error: controller[1] sent unknown command \\x1b[2J\\x0d",
    "error: controller[1] command exceeds buffer size",
  ]);
});

test("a line holds 1023 bytes, and a longer one is answered once, however it arrives", () => {
  using rig = new Rig();
  expect(rig.ask(`echo|${"a".repeat(1018)}`)).toEqual(["a".repeat(1018)]);
  const lines = [
    `echo|${"a".repeat(1019)}`,
    "b".repeat(4999),
    `#${"c".repeat(4999)}`,
    "d".repeat(100_000),
    "echo|next",
  ];
  const answers = [...Array(3).fill("error|line too long"), "next"];
  expect(rig.ask(...lines)).toEqual(answers);
  const pieces = tabs(`${lines.join("\n")}\n`).match(/.{1,700}/gs);
  expect(pieces.flatMap((piece) => rig.client.exchange(piece))).toEqual(answers);
});

test("a setter makes its service even if it then fails, and statedump goes by byte order", () => {
  using rig = new Rig();
  rig.ask("service.auto_up|b|0", "service.args|Z|x", "fd.pipe|w|R", "fd.delete|R");
  rig.signal("USR2");
  rig.signal("HUP");
  rig.pass(2);
  rig.signal("USR2");
  const block = (name, args) => [
    `service.state|${name}|down|-|-|-|-|-|-`,
    `service.tags|${name}|`,
    `service.args|${name}|${args}`,
    `service.fds|${name}|null|null|null`,
    `service.auto_up|${name}|-`,
  ];
  const signals = ["signal|SIGHUP|1000|1", "signal|SIGUSR2|1002|2"];
  expect(rig.ask("statedump", "echo|end")).toEqual([
    "fd.state|control.cmd|special|write|daemonproxy command pipe",
    "fd.state|control.event|special|read|daemonproxy event stream",
    "fd.state|control.socket|special|read,write|daemonproxy control socket",
    "fd.state|null|special|read,write|/dev/null",
    "fd.state|w|pipe|from|?",
    ...block("Z", "x"),
    ...block("b", ""),
    ...signals,
    "end",
  ]);
  expect(rig.connect().read()).toEqual(signals);
  rig.ask("signal.clear|USR2|1", "signal.clear|1|5");
  expect(rig.connect().read()).toEqual(["signal|SIGUSR2|1002|1"]);
});

test("replacing one end of a pipe leaves the other without a peer, and without an event", () => {
  using rig = new Rig();
  rig.ask("fd.pipe|a|b");
  expect(rig.ask("fd.pipe|b|c", "fd.pipe|c|b")).toHaveLength(4);
  const pipes = rig.ask("statedump").filter((line) => line.includes("|pipe|"));
  expect(pipes).toEqual(["fd.state|a|pipe|from|?", "fd.state|b|pipe|to|c", "fd.state|c|pipe|from|b"]);
  expect(rig.ask("fd.delete|a")).toEqual(["fd.state|a|deleted"]);
});

test("the guard needs its code and an exec, and compares all 64 bits", () => {
  using rig = new Rig();
  expect(rig.ask("terminate.guard|+|9223372036854775807")).toEqual([]);
  for (const [line, reason] of [
    ["terminate.guard|+|2", "terminate guard code is already set"],
    ["terminate.guard|-|9223372036854775806", "incorrect guard code"],
    ["terminate|0", "terminate guard code required"],
    ["terminate.orderly|0|5", "terminate guard code required"],
    ["terminate|0|9223372036854775806", "incorrect terminate guard code"],
    ["terminate|0|9223372036854775807", "cannot exit, and exec-on-exit is not configured"],
  ]) {
    expect(rig.ask(line)).toEqual([refusal(reason, line)]);
  }
  expect(rig.ask("terminate.guard|-|09223372036854775807", "echo|before", "terminate|-1", "echo|after")).toEqual([
    "before",
  ]);
  expect(rig.proxy.exitCode).toBe(255);
});

test("a service pool bounds the count and the bytes, and the old value stays", () => {
  using rig = new Rig({ servicePool: { count: 1, bytes: 64 } });
  const args = `service.args|a|${"x".repeat(40)}`;
  expect(rig.ask(args)).toEqual([args]);
  for (const [line, reason] of [
    ["service.args|b", "Unable to allocate new service"],
    [`service.args|a|${"y".repeat(65)}`, "unable to set argv"],
    [`service.tags|a|${"y".repeat(25)}`, "unable to set tags"],
    [`service.fds|a${"|null".repeat(6)}`, "unable to set file descriptors"],
    [`service.auto_up|a|1${"|SIGUSR1".repeat(4)}`, "unable to set auto_up triggers"],
  ]) {
    expect(rig.ask(line)).toEqual([refusal(reason, line)]);
  }
  expect(rig.ask("statedump")).toContain(args);
  expect(rig.ask("service.delete|a", "service.args|b")).toEqual([
    "service.state|a|deleted|-|-|-|-|-|-",
    "service.args|b|",
  ]);
});

test("a descriptor pool needs a free slot even to replace a name, and cuts descriptions", () => {
  using rig = new Rig({ descriptorPool: { count: 6, bytes: 32 } });
  const path = `/dev/${"./".repeat(40)}null`;
  expect(rig.ask(`fd.open|a|read|${path}`)).toEqual([`fd.state|a|file|read|${path.slice(0, 29)}...`]);
  expect(rig.ask("fd.pipe|r|w")).toEqual([refusal("failed to create pipe", "fd.pipe|r|w")]);
  rig.ask("fd.socket|b|");
  for (const line of ["fd.socket|b|", "fd.open|c||/"]) {
    expect(rig.ask(line)).toEqual([refusal("Unable to allocate new file descriptor object", line)]);
  }
});
