import type { Bytes } from "@daemonbox/core/bytes";
import type { FailureDetails } from "@daemonbox/core/failure";
import { Failure, UsageError } from "@daemonbox/core/failure";
import { LaunchFailure } from "@daemonbox/core/launch/failures";
import { E } from "@daemonbox/core/system/errno";

/** The exit codes that the LSB gives to an init script's actions. */
export const Exit = {
  done: 0,
  failed: 1,
  usage: 2,
  notPermitted: 4,
  notInstalled: 5,
  notConfigured: 6,
  notRunning: 7,
} as const;

/** Those of `status`, which the LSB numbers differently. */
export const StatusExit = { running: 0, stalePidfile: 1, notRunning: 3, unknown: 4 } as const;

/** A failure that has an exit code of its own. */
export class CodedFailure extends Failure {
  readonly code: number;

  constructor(code: number, message: Bytes, details?: FailureDetails) {
    super(message, details);
    this.code = code;
  }
}

export function exitCodeFor(failure: Failure, isStatus: boolean): number {
  if (failure instanceof UsageError) return Exit.usage;
  if (isStatus) return StatusExit.unknown;
  if (failure instanceof CodedFailure) return failure.code;
  if (failure instanceof LaunchFailure && failure.stage === "exec" && !failure.isShortage) return Exit.notInstalled;
  return failure.errno === E.PERM || failure.errno === E.ACCES ? Exit.notPermitted : Exit.failed;
}
