import { Failure } from "../failure.ts";
import { LaunchFailure } from "../launch/failures.ts";
import type { WaitStatus } from "../process/status.ts";
import { exitedWith } from "../process/status.ts";
import { E } from "../system/errno.ts";
import type { Cause } from "./state.ts";

/** A `Failure` as data that can be saved. Anything else is a fault of ours, and is thrown on. */
export function causeOf(error: unknown): Cause {
  if (!(error instanceof Failure)) throw error;
  const stage = error instanceof LaunchFailure ? error.stage : undefined;
  return { message: error.message, wayOut: error.wayOut, errno: error.errno, stage };
}

/** A failed launch counts as a death, with the code that a shell would give, unless the system is to blame. */
export function statusOf(error: unknown): WaitStatus | undefined {
  if (!(error instanceof LaunchFailure) || error.isShortage) return undefined;
  return exitedWith(error.stage !== "exec" ? 1 : error.errno === E.NOENT ? 127 : 126);
}
