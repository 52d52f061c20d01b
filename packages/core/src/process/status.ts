import { describeSignal } from "../signals.ts";

/** How a child ended, as wait(2) encodes it. 0 is success. */
export type WaitStatus = number;

/** Undefined after a death by signal. */
export function exitCodeOf(status: WaitStatus): number | undefined {
  return (status & 0x7f) === 0 ? (status >> 8) & 0xff : undefined;
}

/** Undefined after an exit. */
export function fatalSignalOf(status: WaitStatus): number | undefined {
  return (status & 0x7f) === 0 ? undefined : status & 0x7f;
}

/** Undefined for a child that has ended, rather than been suspended. */
export function suspendingSignalOf(status: number): number | undefined {
  return (status & 0xff) === 0x7f ? (status >> 8) & 0xff : undefined;
}

export function exitedWith(code: number): WaitStatus {
  return code << 8;
}

/** Stands for the status of a child that was reaped just before a fault of ours. */
export const lostStatus: WaitStatus = exitedWith(255);

/** The exit code, or 128 plus the signal, as a shell reports it. */
export function shellCodeOf(status: WaitStatus): number {
  return exitCodeOf(status) ?? 128 + (status & 0x7f);
}

/** "exited with code 1", or "was killed by SIGTERM". */
export function describeEnd(status: WaitStatus): string {
  const signal = fatalSignalOf(status);
  return signal === undefined ? `exited with code ${exitCodeOf(status)}` : `was killed by ${describeSignal(signal)}`;
}
