import type { Bytes } from "./bytes.ts";
import { printable } from "./bytes.ts";

export interface FailureDetails {
  /** What the user can do about it. */
  readonly wayOut?: Bytes | undefined;
  /** The system's answer (negative), for callers whose exit code depends on it. */
  readonly errno?: number | undefined;
}

/** Something that went wrong and that the user is told about. Any other exception is a fault of ours. */
export class Failure extends Error {
  readonly wayOut: Bytes | undefined;
  readonly errno: number | undefined;

  /** `message` names the thing and the cause: "cannot open log file /x: Permission denied". */
  constructor(message: Bytes, details: FailureDetails = {}) {
    super(message);
    this.wayOut = details.wayOut;
    this.errno = details.errno;
  }
}

/** A mistake in the command line. */
export class UsageError extends Failure {}

/** The lines that report a failure, safe for a terminal whatever the message holds. */
export function renderFailure(prefix: Bytes, failure: Failure): Bytes {
  const wayOut = failure.wayOut === undefined ? "" : `  ${printable(failure.wayOut)}\n`;
  return `${printable(prefix + failure.message)}\n${wayOut}`;
}
