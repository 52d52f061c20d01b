import type { Milliseconds } from "../durations.ts";
import { sys } from "../system/native.ts";
import type { Schedule } from "./schedule.ts";
import { nextIndex } from "./schedule.ts";

/** Whatever is being stopped. Each call may look afresh for its processes. */
export interface StopTarget {
  /** Whether the signal reached anybody. */
  signal(signal: number): boolean;
  /** Whether all had ended by the deadline. */
  waitForEnd(deadline: Milliseconds | undefined): boolean;
}

/** Runs a schedule from outside a supervisor, waiting as it says. False if it ran out. */
export function runSchedule(schedule: Schedule, target: StopTarget, now: () => Milliseconds = sys.now): boolean {
  for (let index = 0; ; index = nextIndex(schedule, index)) {
    const item = schedule.items[index];
    if (item === undefined) return false;
    const isOver =
      item.kind === "signal"
        ? !target.signal(item.signal)
        : target.waitForEnd(item.duration === undefined ? undefined : now() + item.duration);
    if (isOver) return true;
  }
}
