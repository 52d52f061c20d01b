import type { Bytes } from "../bytes.ts";
import type { Errno, Outcome } from "./errno.ts";
import { E, failed } from "./errno.ts";
import { sys } from "./native.ts";

/** poll(2) events. */
export const Poll = { in: 1, out: 4, error: 8, hangUp: 16, invalid: 32 } as const;
export const SocketFamily = { unix: 1, inet: 2, inet6: 10 } as const;
export const SocketKind = { stream: 1, datagram: 2, sequencedPacket: 5 } as const;

/** Lends a descriptor to `use`, and closes it whatever happens. */
export function closing<T>(descriptor: number, use: (descriptor: number) => T): T {
  try {
    return use(descriptor);
  } finally {
    sys.close(descriptor);
  }
}

/** Whether input, or its end, came before the deadline. With no deadline it waits for ever. */
export function waitForInput(descriptor: number, deadline?: number): boolean {
  for (;;) {
    const ready = sys.poll([descriptor, Poll.in], deadline);
    if (failed(ready) || ready.length > 0) return true;
    if (deadline !== undefined && sys.now() >= deadline) return false;
  }
}

export function sleepUntil(deadline: number): void {
  while (sys.now() < deadline) sys.poll([], deadline);
}

/** Writes all of `data`, waiting for room if need be. Not for a supervisor's loop, which must never wait. */
export function writeAll(descriptor: number, data: Bytes): Errno | undefined {
  for (let rest = data; rest !== ""; ) {
    const written: number = sys.write(descriptor, rest);
    if (written >= 0) rest = rest.slice(written);
    else if (written === E.AGAIN) sys.poll([descriptor, Poll.out]);
    else if (written !== E.INTR) return written as Errno;
  }
  return undefined;
}

/** Reads to the end of input, or fails with EFBIG past `limit` bytes. */
export function readAll(descriptor: number, limit: number): Outcome<Bytes> {
  let content = "";
  while (content.length <= limit) {
    const chunk = sys.read(descriptor, 65536);
    if (chunk === "") return content;
    if (!failed(chunk)) content += chunk;
    else if (chunk === E.AGAIN) waitForInput(descriptor);
    else if (chunk !== E.INTR) return chunk;
  }
  return E.FBIG as Errno;
}

export function printOut(text: Bytes): void {
  writeAll(1, text);
}

export function printError(text: Bytes): void {
  writeAll(2, text);
}
