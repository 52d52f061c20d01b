import type { Milliseconds } from "../durations.ts";
import { closing, sleepUntil, waitForInput } from "../system/descriptors.ts";
import { failed } from "../system/errno.ts";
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
