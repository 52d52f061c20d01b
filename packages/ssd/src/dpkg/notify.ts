import type { Bytes } from "@daemonbox/core/bytes";
import { quote } from "@daemonbox/core/bytes";
import type { Milliseconds } from "@daemonbox/core/durations";
import { describeDuration } from "@daemonbox/core/durations";
import { Failure } from "@daemonbox/core/failure";
import { joinPath } from "@daemonbox/core/paths";
import { describeEnd } from "@daemonbox/core/process/status";
import { Signal } from "@daemonbox/core/signals";
import { caller, self, variable } from "@daemonbox/core/system/caller";
import { Poll, SocketFamily, SocketKind } from "@daemonbox/core/system/descriptors";
import { check, failed, orNothing } from "@daemonbox/core/system/errno";
import { absolutePath } from "@daemonbox/core/system/files";
import { sys } from "@daemonbox/core/system/native";
import type { Accounts } from "./accounts.ts";
import { parseNumber } from "./values.ts";

export interface NotifySocket {
  readonly path: Bytes;
  readonly descriptor: number;
}

const datagramLimit = 65536;

/** Lends `use` a socket that only the daemon's user can reach, in a folder of its own, and then removes both. */
export function withNotifySocket<T>({ runAs, gid = self.gid }: Accounts, use: (socket: NotifySocket) => T): T {
  const parent = self.uid === 0 ? "/run" : absolutePath(variable("TMPDIR") || "/tmp");
  const directory = joinPath(parent, `.daemonbox-notify.${Math.random().toString(36).slice(2, 10)}`);
  const path = `${directory}/notify`;
  const what = `cannot make the notification socket ${path}`;
  check(sys.makeDirectory(directory, 0o700), what);
  try {
    const descriptor = check(sys.socket(SocketFamily.unix, SocketKind.datagram), what);
    check(sys.changeMode(directory, 0o700), what);
    check(sys.bindUnix(descriptor, path), what);
    check(sys.changeMode(path, 0o660), what);
    // The folder goes last: once it is the user's, the name inside it can be swapped.
    for (const file of [path, directory]) check(sys.changeOwner(file, runAs?.uid ?? self.uid, gid), what);
    return use({ path, descriptor });
  } finally {
    sys.unlink(path);
    sys.removeDirectory(directory);
    // A signal that interrupted the wait takes effect now.
    sys.holdSignals([]);
  }
}

/** What a datagram asks for: the end of the wait, a new time limit, or nothing. */
export function readNotification(datagram: Bytes, program: Bytes): "ready" | Milliseconds | undefined {
  let extension: Milliseconds | undefined;
  for (const line of datagram.replace(/\0.*/s, "").split("\n")) {
    if (line === "READY=1") return "ready";
    const [, key, text = ""] = /^(ERRNO|EXTEND_TIMEOUT_USEC)=(.*)$/s.exec(line) ?? [];
    if (key === undefined) continue;
    const value = key !== "ERRNO" && /^\d{1,20}$/.test(text) ? Number(text) : parseNumber(text);
    if (value === undefined) throw new Failure(`${program} sent ${quote(line)}, whose value is not a number`);
    if (key === "ERRNO") throw new Failure(`${program} reported an error: ${sys.describeErrno(value)}`);
    // dpkg's tool reads these microseconds as milliseconds, and a daemon may depend on that by accident.
    extension = value;
  }
  return extension;
}

/** Waits for READY=1. `pid` must be our child, for its early end to be noticed. */
export function awaitReadiness(socket: NotifySocket, pid: number, program: Bytes, timeout: Milliseconds): void {
  const unheeded = [...caller.ignoredSignals, ...caller.blockedSignals];
  const interrupts = [Signal.HUP, Signal.INT, Signal.TERM].filter((signal) => !unheeded.includes(signal));
  sys.holdSignals([Signal.CHLD, ...interrupts]);
  const signals = check(sys.openSignalQueue([Signal.CHLD, ...interrupts]), "cannot watch for signals");
  let [limit, since] = [timeout, sys.now()];
  let status = 0;
  while (sys.now() < since + limit) {
    const interrupt = sys.readSignals(signals).find((signal) => signal !== Signal.CHLD);
    if (interrupt !== undefined) {
      sys.kill(self.pid, interrupt);
      throw new Failure(`interrupted while waiting for ${program} to be ready`);
    }
    // The end is looked for first, so that whatever the program sent before it is still read.
    status = orNothing(sys.reap(pid, false))?.status ?? status;
    const received = sys.receive(socket.descriptor, datagramLimit);
    if (failed(received)) {
      // After an exit of 0, a child of the program may still report.
      if (status !== 0) throw new Failure(`${program} ${describeEnd(status)} before it was ready`);
      sys.poll([socket.descriptor, Poll.in, signals, Poll.in], since + limit);
      continue;
    }
    for (const passed of received.descriptors) sys.close(passed);
    const news = readNotification(received.data, program);
    if (news === "ready") return;
    if (news !== undefined) [limit, since] = [news, sys.now()];
  }
  throw new Failure(`timed out after ${describeDuration(limit)} waiting for ${program} to be ready`, {
    wayOut: "it was left running; --notify-timeout allows it longer",
  });
}
