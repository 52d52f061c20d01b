import type { Bytes } from "@daemonbox/core/bytes";
import type { Milliseconds } from "@daemonbox/core/durations";
import type { ProcessIdentity } from "@daemonbox/core/process/identity";
import { isAlive, waitForEnd } from "@daemonbox/core/process/identity";
import { Records } from "@daemonbox/core/run-directory/records";
import { sys } from "@daemonbox/core/system/native";

// A daemon that writes its own pidfile, or that a wrapper script execs, matches only some time after its start.
// The start lock cannot cover that gap, so an identical start waits it out before it concludes that nothing runs.

export const gracePeriod: Milliseconds = 2000;
const pollingInterval: Milliseconds = 10;

interface Newcomer {
  readonly process: ProcessIdentity;
  /** On the monotonic clock. */
  readonly until: Milliseconds;
}

const newcomers = new Records<Newcomer>("newcomer");

const isAwaited = ({ process, until }: Newcomer): boolean => sys.now() < until && isAlive(process);

/** Notes that the process just started for this command does not match yet. */
export function noteNewcomer(command: Bytes, process: ProcessIdentity): void {
  newcomers.prune((_, newcomer) => !isAwaited(newcomer));
  newcomers.write(command, { process, until: sys.now() + gracePeriod });
}

/** Waits while the last process started for this command is young and alive, and `isRunning` does not see it. */
export function awaitNewcomer(command: Bytes, isRunning: () => boolean): void {
  const newcomer = newcomers.read(command);
  if (newcomer === undefined) return;
  while (isAwaited(newcomer) && !isRunning()) waitForEnd([newcomer.process], sys.now() + pollingInterval);
  newcomers.remove(command);
}
