import type { Milliseconds } from "@daemonbox/core/durations";
import type { ProcessIdentity } from "@daemonbox/core/process/identity";
import { isAlive, signalProcess, waitForEnd } from "@daemonbox/core/process/identity";
import { readExecutablePaths } from "@daemonbox/core/process/table";
import { E } from "@daemonbox/core/system/errno";
import { sys } from "@daemonbox/core/system/native";

type Processes = readonly ProcessIdentity[];

/** A process can stop matching without ending, by an exec or a new name, and no event tells of that. */
const rematchInterval: Milliseconds = 100;

/** An exiting process loses its file and its arguments first, and gives up its ports and locks only later. */
function isExiting(process: ProcessIdentity): boolean {
  return readExecutablePaths([process.pid])[0] === E.NOENT && isAlive(process);
}

/** The processes that a stop is after, matched afresh at each look. */
export class Watch {
  private readonly find: () => Processes;
  private last: Processes;

  constructor(first: Processes, find: () => Processes) {
    this.last = first;
    this.find = find;
  }

  look(): Processes {
    const wasAnyAlive = this.last.some(isAlive);
    let found = this.find();
    // One that forked and ended during the search has left a child that the search did not list.
    if (found.length === 0 && wasAnyAlive) found = this.find();
    const pids = new Set(found.map(({ pid }) => pid));
    this.last = [...found, ...this.last.filter((process) => !pids.has(process.pid) && isExiting(process))];
    return this.last;
  }

  /** Whether nobody that we may signal was left by the deadline. It wakes as soon as they have ended. */
  waitUntilNone(deadline: Milliseconds = Number.POSITIVE_INFINITY): boolean {
    for (;;) {
      const left = this.look().filter((process) => signalProcess(process, 0) === undefined);
      if (left.length === 0) return true;
      if (sys.now() >= deadline) return false;
      waitForEnd(left, Math.min(sys.now() + rematchInterval, deadline));
    }
  }
}
