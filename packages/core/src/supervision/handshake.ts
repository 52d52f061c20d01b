import { Failure } from "../failure.ts";
import { readAll, waitForInput } from "../system/descriptors.ts";
import { orNothing } from "../system/errno.ts";
import { sys } from "../system/native.ts";
import type { Cause } from "./state.ts";

// A start command and its new supervisor share a socket. The command sends one byte once its own files are written,
// and the supervisor answers with one line of JSON: null, or the cause of failure.

const verdictLimit = 1024 * 1024;

/** A start that the supervisor reported as failed, and cleaned up after. */
export class StartFailure extends Failure {
  readonly stage: Cause["stage"];

  constructor(cause: Cause) {
    super(cause.message, cause);
    this.stage = cause.stage;
  }
}

export function sendGoAhead(socket: number): void {
  sys.send(socket, "\n");
}

/** False if the command died first. The byte is left unread, so that the answer is the same after a fault. */
export function awaitGoAhead(socket: number): boolean {
  waitForInput(socket);
  return (orNothing(sys.bytesWaiting(socket)) ?? 0) > 0;
}

export function sendVerdict(socket: number, cause: Cause | undefined): void {
  sys.send(socket, `${JSON.stringify(cause ?? null)}\n`);
  sys.shutdown(socket, true);
  // Closing a socket with unread input would reset it.
  sys.receive(socket, 1);
}

export function awaitVerdict(socket: number): StartFailure | undefined {
  const line = orNothing(readAll(socket, verdictLimit)) ?? "";
  if (!line.endsWith("\n")) return new StartFailure({ message: "the supervisor ended before the start was complete" });
  const cause: Cause | null = JSON.parse(line);
  return cause === null ? undefined : new StartFailure(cause);
}
