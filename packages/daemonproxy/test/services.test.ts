import { expect, test } from "bun:test";
import { Signal } from "@daemonbox/core/signals";
import { Rig, refusal, withoutPids } from "./rig.ts";

const neverRun = "service.state|s|down|-|-|-|-|-|-";
const start = (time) => `service.state|s|start|${time}|-|-|-|-|-`;
const up = (time, uptime = 0) => `service.state|s|up|${time}|PID|-|-|${uptime}|-`;
const killed = (time, uptime, signal = "SIGKILL") => `service.state|s|down|${time}|PID|signal|${signal}|${uptime}|0`;

/** The clock starts at 1000 s. */
function withSleeper() {
  const rig = new Rig();
  rig.ask("service.args|s|sleep|60");
  return rig;
}

function expectEvents(lines, ...expected) {
  expect(withoutPids(lines)).toEqual(expected);
}

test("a life, with durations rounded down only after the subtraction", () => {
  using rig = withSleeper();
  rig.pass(0.9);
  expectEvents(rig.ask("service.start|s"), start(1000), up(1000));
  expect(rig.ask("service.start|s")).toEqual([refusal("service is not startable", "service.start|s")]);
  expect(rig.ask("service.delete|s")).toEqual([refusal("service is running", "service.delete|s")]);
  rig.pass(2.2);
  expect(withoutPids(rig.ask("statedump"))).toContain(up(1000, 2));
  expectEvents(rig.end("s", Signal.IO), killed(1003, 2, "SIGIO"));
  rig.pass(5);
  expect(withoutPids(rig.ask("statedump"))).toContain("service.state|s|down|1003|PID|signal|SIGIO|2|5");
  rig.ask("service.start|s");
  expectEvents(rig.end("s", 40), killed(1008, 0, "SIG-?"));
  expect(rig.ask("service.delete|s")).toEqual(["service.state|s|deleted|-|-|-|-|-|-"]);
});

test("a start time can be replaced, cancelled, fractional or past", () => {
  using rig = withSleeper();
  expectEvents(rig.ask("service.start|s|1005", "service.start|s|1010.5"), start(1005), start(1010));
  rig.pass(10.4);
  expectEvents(rig.client.read());
  rig.pass(0.1);
  expectEvents(rig.client.read(), up(1010));
  rig.end("s");
  expectEvents(rig.ask("service.start|s|2000", "service.start|s|-"), start(2000), neverRun);
  expectEvents(rig.ask("service.start|s|-98990"), start(1010), up(1010));
});

test("a pending start goes with its service", () => {
  using rig = withSleeper();
  rig.ask("service.start|s|1001", "service.delete|s");
  rig.pass(2);
  expectEvents(rig.client.read());
});

test.each([
  ["service.args|s|/no/where", "error: exec(/no/where, ...) failed: No such file or directory"],
  ["service.args|s|sleep|6\x000", "error: exec(sleep, ...) failed: Invalid argument"],
  ["service.fds|s|null|gone", 'error: file descriptor "gone" does not exist'],
])("a service that cannot run goes up and exits with 3: %j", (line, logged) => {
  using rig = withSleeper();
  rig.ask(line);
  expectEvents(rig.ask("service.start|s"), start(1000), up(1000), "service.state|s|down|1000|PID|exit|3|0|0");
  expect(rig.log()).toEqual([logged]);
});

test("always starts at once, and then counts the interval from the previous start", () => {
  using rig = withSleeper();
  const line = "service.auto_up|s|10|always";
  expectEvents(rig.ask(line), start(1000), line, up(1000));
  rig.pass(3);
  expectEvents(rig.end("s"), killed(1003, 3), start(1010));
  expectEvents(rig.ask(line), line);
  rig.pass(7);
  expectEvents(rig.client.read(), up(1010));
  rig.pass(11);
  expectEvents(rig.end("s"), killed(1021, 11), start(1021), up(1021));
  rig.end("s");
  expectEvents(rig.ask("service.start|s"), start(1021), up(1021));
});

test("turning auto_up off spares a running service, and cancels only its own start", () => {
  using rig = withSleeper();
  const off = "service.auto_up|s|-";
  rig.ask("service.auto_up|s|10|always");
  rig.end("s");
  expectEvents(rig.ask("service.auto_up|s|-|always"), neverRun, off);
  rig.ask("service.auto_up|s|10|always");
  expectEvents(rig.ask(off), off);
  expectEvents(rig.end("s"), killed(1000, 0));
  expectEvents(rig.ask("service.start|s|1005", off), start(1005), off);
  rig.pass(5);
  expectEvents(rig.client.read(), up(1005));
});

test("a signal trigger is true until it is cleared, and keeps the interval", () => {
  using rig = withSleeper();
  rig.ask("service.auto_up|s|5|USR1|SIGHUP");
  expectEvents(rig.signal("USR2"), "signal|SIGUSR2|1000|1");
  expectEvents(rig.signal("USR1"), start(1000), up(1000), "signal|SIGUSR1|1000|1");
  expectEvents(rig.end("s"), killed(1000, 0), start(1005));
  expectEvents(rig.signal("USR1"), "signal|SIGUSR1|1000|2");
  expectEvents(rig.ask("signal.clear|USR1|1"));
  expectEvents(rig.ask("signal.clear|USR1|1"), neverRun);
  expectEvents(rig.signal("HUP"), start(1005), "signal|SIGHUP|1000|1");
});

test("an ordered start outlives an earlier one that a trigger planned", () => {
  using rig = withSleeper();
  rig.ask("service.auto_up|s|5|HUP", "service.start|s");
  rig.end("s");
  rig.ask("service.start|s|1100");
  expectEvents(rig.signal("HUP"), start(1005), "signal|SIGHUP|1000|1");
  expectEvents(rig.ask("signal.clear|HUP|1"), start(1100));
});

test("each delivery in one turn counts", () => {
  using rig = new Rig();
  rig.turn([Signal.INT, Signal.INT, Signal.ALRM, Signal.CHLD]);
  expect(rig.client.read()).toEqual(["signal|SIGINT|1000|1", "signal|SIGINT|1000|2"]);
});

test("a service's own signal.clear counts, even if its end is noticed first", () => {
  using rig = new Rig();
  rig.ask(
    "service.args|s|printf|signal.clear\\tHUP\\t1\\n",
    "service.fds|s|null|control.cmd",
    "service.auto_up|s|1|HUP",
  );
  rig.turn([Signal.HUP]);
  rig.now += 5000;
  expectEvents(
    rig.awaitEnd("s"),
    start(1000),
    up(1000),
    "signal|SIGHUP|1000|1",
    "service.state|s|down|1005|PID|exit|0|5|0",
  );
});

test("with every slot taken, a controller service is tried again after 3 s", () => {
  using rig = withSleeper();
  rig.staysAwake = true;
  rig.ask("service.fds|s|control.socket");
  const others = Array.from({ length: 511 }, () => rig.connect());
  expectEvents(rig.ask("service.start|s"), start(1000), start(1003));
  expect(rig.log()).toEqual(["error: too many controllers; service 's' will be tried again shortly"]);
  others[7].ask("exit");
  rig.pass(3);
  expectEvents(rig.client.read(), up(1003));
  expect(rig.proxy.controllers.get("8").owner.service).toBe("s");
});

test("a shutdown cancels starts, follows its schedule, and then leaves", () => {
  using rig = withSleeper();
  rig.ask("service.auto_up|s|1|always", "service.args|later|sleep|60", "service.start|later|1001");
  expect(rig.ask("terminate.orderly|7|CONT/10/KILL/5")).toEqual(["service.state|later|down|-|-|-|-|-|-"]);
  expect(rig.ask("service.start|later")).toEqual([refusal("daemonproxy is shutting down", "service.start|later")]);
  expect(rig.proxy.watch().deadline).toBe(1_010_000);
  rig.pass(10);
  expectEvents(rig.awaitEnd("s"), killed(1010, 10));
  expect(rig.proxy.exitCode).toBe(7);
});

test("a shutdown whose schedule runs out leaves, and lists what still runs", () => {
  using rig = withSleeper();
  rig.ask("service.start|s", "echo|x");
  rig.ask("terminate.orderly|0|CONT/1");
  rig.pass(1);
  expect(rig.proxy.exitCode).toBe(0);
  expect(rig.log().at(-1)).toMatch(/^warning: service 's' running as pid \d+$/);
});
