import type { Bytes } from "../bytes.ts";
import type { Milliseconds } from "../durations.ts";
import { closing, Poll } from "../system/descriptors.ts";
import type { Errno } from "../system/errno.ts";
import { check, E, failed, orNothing } from "../system/errno.ts";
import { kindOf, Open } from "../system/files.ts";
import { sys } from "../system/native.ts";

const pollingInterval: Milliseconds = 2;

function openFifo(path: Bytes, access: Bytes): number | Errno {
  const fifo = sys.open(path, access + Open.nonBlocking + Open.noFollow, 0);
  if (failed(fifo) || kindOf(sys.statDescriptor(fifo)) === "fifo") return fifo;
  sys.close(fifo);
  return E.NXIO as Errno;
}

/** A new FIFO for our user alone, in the place of whatever had the name. Holding both ends, it never reads as ended. */
export function makeCommandFifo(path: Bytes): number {
  const what = `cannot make control FIFO ${path}`;
  sys.unlink(path);
  const umask = sys.setUmask(0);
  const made = sys.makeFifo(path, 0o600);
  sys.setUmask(umask);
  check(made, what);
  return check(openFifo(path, Open.read + Open.write), what);
}

/** Whether the reader took all there was, or went away, by the deadline. */
function awaitTaken(fifo: number, deadline: Milliseconds): boolean {
  while ((orNothing(sys.bytesWaiting(fifo)) ?? 0) > 0) {
    if (sys.now() >= deadline) return false;
    if (orNothing(sys.poll([fifo, Poll.error], sys.now() + pollingInterval))?.length) break;
  }
  return true;
}

/**
 * ENXIO means that no supervisor is listening. With a deadline it also waits until the command has been carried out,
 * and gives EAGAIN if it was not by then.
 */
export function sendCommand(path: Bytes, command: Bytes, deadline?: Milliseconds): Errno | undefined {
  const fifo = openFifo(path, Open.write);
  if (failed(fifo)) return fifo;
  return closing(fifo, () => {
    const written = sys.write(fifo, command);
    if (failed(written) || deadline === undefined) return failed(written) ? written : undefined;
    // The supervisor reads again only after it has acted on the last read.
    const isDone = awaitTaken(fifo, deadline) && (failed(sys.write(fifo, "\n")) || awaitTaken(fifo, deadline));
    return isDone ? undefined : (E.AGAIN as Errno);
  });
}
