import type { ChildStatus } from "@daemonbox/native";
import type { Milliseconds } from "../durations.ts";
import { closing, sleepUntil, waitForInput } from "../system/descriptors.ts";
import { failed, orNothing } from "../system/errno.ts";
import { sys } from "../system/native.ts";
import type { WaitStatus } from "./status.ts";

const pollingInterval: Milliseconds = 2;

/** Reaps a child of ours. Undefined if it outlives the deadline, or is not our child. */
export function waitForChild(pid: number, deadline?: Milliseconds): WaitStatus | undefined {
  const pidfd = sys.pidfdOpen(pid);
  if (!failed(pidfd)) closing(pidfd, () => waitForInput(pidfd, deadline));
  for (;;) {
    const child = sys.reap(pid, false);
    if (failed(child)) return undefined;
    if (child) return child.status;
    if (deadline !== undefined && sys.now() >= deadline) return undefined;
    sleepUntil(sys.now() + pollingInterval);
  }
}

/**
 * Every child that has ended and, with `suspended`, those that were suspended. They are all collected before any is
 * answered, or a daemon that dies at once could keep its supervisor here for ever.
 */
export function reapAll(suspended: boolean): ChildStatus[] {
  const children: ChildStatus[] = [];
  for (;;) {
    const child = orNothing(sys.reap(undefined, suspended));
    if (!child) return children;
    children.push(child);
  }
}
