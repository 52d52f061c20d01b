import type { Milliseconds } from "../durations.ts";

export type ScheduleItem =
  | { readonly kind: "signal"; readonly signal: number }
  /** Waits for the end. Without a duration, for ever. */
  | { readonly kind: "wait"; readonly duration?: Milliseconds | undefined };

/** How to stop something. It is over as soon as its target has ended. */
export interface Schedule {
  readonly items: readonly ScheduleItem[];
  /** After the last item, go on at this index. */
  readonly repeatFrom?: number | undefined;
}

/** Each signal, with a wait after it. */
export function escalate(...rounds: readonly (readonly [signal: number, wait: Milliseconds | undefined])[]): Schedule {
  const items = rounds.flatMap(([signal, duration]): ScheduleItem[] => [
    { kind: "signal", signal },
    { kind: "wait", duration },
  ]);
  return { items };
}

/** The index after `index`, which is past the end once the schedule has run out. */
export function nextIndex(schedule: Schedule, index: number): number {
  return index + 1 < schedule.items.length ? index + 1 : (schedule.repeatFrom ?? index + 1);
}
