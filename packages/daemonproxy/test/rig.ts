/** daemonproxy's loop, turned by hand in this process, on a fake clock and real sockets. */
import { Store } from "@daemonbox/core/resident/store";
import { Signal } from "@daemonbox/core/signals";
import { sys } from "@daemonbox/core/system/native";
import { addController } from "../src/controllers/controllers.ts";
import { constantDescriptors } from "../src/descriptors.ts";
import { DaemonProxy } from "../src/proxy.ts";

/** Spells a TAB as `|`, which keeps the tests readable. */
export const tabs = (text) => text.replaceAll("|", "\t");
export const bars = (text) => text.replaceAll("\t", "|");

export class Client {
  unsplit = "";
  hasEnded = false;

  constructor(rig, socket) {
    this.rig = rig;
    this.socket = socket;
  }

  /** Sends as much as is taken, reading nothing, and returns the rest. */
  push(data) {
    for (let rest = data; ; ) {
      const sent = rest === "" ? 0 : sys.send(this.socket, rest);
      if (sent > 0) rest = rest.slice(sent);
      if (!this.rig.settle() && sent <= 0) return rest;
    }
  }

  /** The whole lines that have come, once nothing more does. */
  read() {
    for (;;) {
      this.rig.settle();
      const { data } = sys.receive(this.socket, 1 << 18);
      if (data === "") this.hasEnded = true;
      if (!data) break;
      this.unsplit += data;
    }
    const lines = bars(this.unsplit).split("\n");
    this.unsplit = tabs(lines.pop());
    return lines;
  }

  /** Sends bytes, reading all the while. */
  exchange(data) {
    let lines = [];
    for (let rest = data; rest !== "" && !this.hasEnded; lines = lines.concat(this.read())) rest = this.push(rest);
    return lines;
  }

  ask(...commands) {
    return this.exchange(tabs(`${commands.join("\n")}\n`));
  }
}

export class Rig {
  now = 1_000_000;
  store = new Store("daemonproxy");
  proxy = new DaemonProxy(this.store, () => this.now);
  sockets = [];

  constructor(settings = {}) {
    for (const entry of constantDescriptors(sys.open("/dev/null", "rw", 0))) this.proxy.descriptors.put(entry);
    this.logEnds = sys.pipe();
    for (const end of this.logEnds) sys.setNonBlocking(end, true);
    this.proxy.log.redirect(this.logEnds[1]);
    this.proxy.configure(settings);
    this.client = this.connect();
  }

  connect() {
    const [ours, theirs] = sys.socketPair(1, 1);
    this.sockets.push(theirs);
    addController(this.proxy, { source: ours, sink: ours });
    this.turn();
    return new Client(this, theirs);
  }

  ask(...commands) {
    return this.client.ask(...commands);
  }

  /** One turn. Afterwards the proxy is rebuilt from what it saved, as if it had parked. */
  turn(signals = [], ready = new Map()) {
    this.proxy.handle({ signals, ready, now: this.now });
    this.proxy.save(this.store);
    if (this.proxy.exitCode === undefined && !this.staysAwake) this.proxy = new DaemonProxy(this.store, () => this.now);
  }

  /** Turns until it would wait, and says whether it turned at all. */
  settle() {
    for (let turns = 0; turns < 10_000; turns++) {
      const watch = this.proxy.watch();
      if (typeof watch === "number") return turns > 0;
      const pairs = sys.poll(watch.descriptors, 0);
      if (pairs.length === 0 && !(watch.deadline <= this.now)) return turns > 0;
      const ready = new Map();
      for (let at = 0; at < pairs.length; at += 2) ready.set(pairs[at], pairs[at + 1]);
      this.turn([], ready);
    }
    throw new Error("the loop spins");
  }

  pass(seconds) {
    this.now += seconds * 1000;
    this.settle();
  }

  signal(name) {
    this.turn([Signal[name]]);
    return this.client.read();
  }

  /** Kills a service and lets the proxy find out. */
  end(name, signal = Signal.KILL) {
    sys.kill(this.proxy.services.get(name).run.pid, signal);
    return this.awaitEnd(name);
  }

  awaitEnd(name) {
    const { pid } = this.proxy.services.get(name).run;
    while (this.proxy.services.running.has(pid)) {
      Bun.sleepSync(1);
      this.turn([Signal.CHLD]);
    }
    return this.client.read();
  }

  /** What was logged since the last call. */
  log() {
    const text = sys.read(this.logEnds[0], 1 << 16);
    return typeof text === "string" ? bars(text).split("\n").slice(0, -1) : [];
  }

  [Symbol.dispose]() {
    const { services, descriptors, controllers, listener } = this.proxy;
    for (const pid of services.running.keys()) sys.kill(pid, Signal.KILL);
    const named = [...descriptors.values()].map((entry) => entry.descriptor);
    const own = [...named, ...[...controllers.values()].map((it) => it.source), listener?.socket];
    for (const open of [...own, ...this.sockets, ...this.logEnds]) if (open > 2) sys.close(open);
  }
}

/** With each pid as `PID`. */
export const withoutPids = (lines) =>
  lines.map((line) => line.replace(/^(service\.state\|[^|]+\|\w+\|\d+\|)\d+/, "$1PID"));

/** The event for a refused line. */
export const refusal = (reason, line) =>
  `error|${reason}, for command "${line.length >= 30 ? `${line.slice(0, 30)}...` : line}"`;
