import { Failure } from "@daemonbox/core/failure";
import type { Messages } from "@daemonbox/core/openrc/messages";
import { readSignal } from "@daemonbox/core/openrc/values";
import { describeSignal } from "@daemonbox/core/signals";
import { sendCommand } from "@daemonbox/core/supervision/command-fifo";
import { check, E } from "@daemonbox/core/system/errno";
import type { Invocation } from "./invocation.ts";
import { placesOfStarted } from "./places.ts";
import { describeNamesake } from "./recognition.ts";

export function signal(invocation: Invocation, messages: Messages): void {
  const number = readSignal("--signal", invocation.line.last("signal") ?? "");
  const { name, pidfile, fifo } = placesOfStarted(invocation);
  const what = `cannot send ${describeSignal(number)} to ${name ?? `the daemon of ${pidfile}`}`;
  messages.detail(`sending ${describeSignal(number)} through ${fifo}`);
  const errno = sendCommand(fifo, `sig ${number}`);
  if (errno === E.NOENT || errno === E.NXIO)
    throw new Failure(`${what}: ${describeNamesake(name) ?? "no supervisor is running for it"}`);
  check(errno, what);
}
