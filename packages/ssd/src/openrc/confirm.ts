import type { Bytes } from "@daemonbox/core/bytes";
import type { Milliseconds } from "@daemonbox/core/durations";
import { describeDuration, durationAdvice, parseDuration } from "@daemonbox/core/durations";
import { Failure } from "@daemonbox/core/failure";
import { badValue, readInteger } from "@daemonbox/core/openrc/values";
import { waitForChild } from "@daemonbox/core/process/children";
import { describeEnd } from "@daemonbox/core/process/status";
import type { Notification } from "@daemonbox/core/readiness";
import { readNotification } from "@daemonbox/core/readiness";
import { cleanSavedText } from "@daemonbox/core/saved-text";
import { variable } from "@daemonbox/core/system/caller";
import { sleepUntil, waitForInput } from "@daemonbox/core/system/descriptors";
import { orNothing } from "@daemonbox/core/system/errno";
import { sys } from "@daemonbox/core/system/native";
import type { OpenRcLine } from "./options.ts";

// The ways to learn whether a start worked. Each throws if it did not.

/** The program that we started. */
export interface Child {
  readonly pid: number;
  readonly program: Bytes;
}

const configuration = "/etc/rc.conf";
const configurationLimit = 1024 * 1024;
const defaultNotifyTimeout = "5m";
const childPollingInterval: Milliseconds = 20;

/** How long a daemon must survive. A bad default is passed over, since all services share it. */
export function readStartWait(line: OpenRcLine): Milliseconds {
  const given = line.last("wait");
  if (given !== undefined) return readInteger("--wait", given, 0);
  const configured = (): Bytes | undefined => {
    const text = cleanSavedText(orNothing(sys.readFile(configuration, configurationLimit)) ?? "");
    return [...text.matchAll(/^[ \t]*rc_start_wait=["']?([^"' \t\n#]*)/gm)].at(-1)?.[1];
  };
  const text = variable("SSD_STARTWAIT") || configured() || "";
  return /^\d{1,9}$/.test(text) ? Number(text) : 0;
}

export function readNotifyTimeout(): Milliseconds {
  const text = variable("SSD_NOTIFY_TIMEOUT") || defaultNotifyTimeout;
  const timeout = parseDuration(text);
  if (timeout === undefined) throw badValue("SSD_NOTIFY_TIMEOUT", text, durationAdvice);
  return timeout || Number.POSITIVE_INFINITY;
}

/** Whether it has exited with 0 by the deadline. Any other end is a failure. */
export function hasSucceeded({ pid, program }: Child, deadline?: Milliseconds): boolean {
  const status = waitForChild(pid, deadline);
  if (status) throw new Failure(`failed to start ${program}: it ${describeEnd(status)}`);
  return status === 0;
}

/** A child that lives on is the daemon. One that exits with 0 must have left a daemon that `isRunning` finds. */
export function confirmSurvival(child: Child, wait: Milliseconds, isRunning: () => boolean): void {
  const deadline = sys.now() + wait;
  if (sys.isChild(child.pid) && !hasSucceeded(child, deadline)) return;
  sleepUntil(deadline);
  if (!isRunning()) throw new Failure(`${child.program} was not running ${describeDuration(wait)} after its start`);
}

export interface Readiness {
  readonly notification: Notification;
  readonly descriptor: number;
  readonly timeout: Milliseconds;
  /** The child is itself the daemon, so after any end of it nobody is left to report. */
  readonly endsWithChild: boolean;
}

export function confirmReadiness(child: Child, { notification, descriptor, timeout, endsWithChild }: Readiness): void {
  const deadline = sys.now() + timeout;
  let status: number | undefined;
  while (sys.now() < deadline) {
    // The end is looked for first, so that whatever was sent before it is still read.
    status ??= waitForChild(child.pid, 0);
    if (waitForInput(descriptor, Math.min(sys.now() + childPollingInterval, deadline))) {
      const news = readNotification(notification, descriptor);
      if (news === "ready") return;
      if (news === "closed") throw new Failure(`${child.program} ended or closed its descriptor before it was ready`);
    } else if (status !== undefined && (status !== 0 || endsWithChild)) {
      throw new Failure(`${child.program} ${describeEnd(status)} before it was ready`);
    }
  }
  throw new Failure(`${child.program} was not ready after ${describeDuration(timeout)}`, {
    wayOut: "SSD_NOTIFY_TIMEOUT allows it longer",
  });
}
