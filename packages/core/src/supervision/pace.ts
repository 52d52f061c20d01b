import type { Milliseconds } from "../durations.ts";

/** A wait of `delay`, plus `step` for each counted restart. With a step, it is at most `cap`. */
export interface Delays {
  readonly delay: Milliseconds;
  readonly step: Milliseconds;
  readonly cap: Milliseconds;
}

/** How soon and how often a daemon is restarted. */
export type Pace =
  /** OpenRC's: a counter that a death more than `period` after the first sets back. 0 lifts either limit. */
  | ({ readonly kind: "counted"; readonly max: number; readonly period: Milliseconds } & Delays)
  /** At most `max` restarts within any `period`. The next waits for `pause`, or without one is given up. */
  | ({
      readonly kind: "sliding";
      readonly max: number;
      readonly period: Milliseconds;
      readonly pause?: Milliseconds;
    } & Delays)
  /** The wait doubles from `first` to `cap`, and starts over after a healthy run. At most `max` restarts in all. */
  | {
      readonly kind: "doubling";
      readonly first: Milliseconds;
      readonly cap: Milliseconds;
      readonly healthyRun: Milliseconds;
      readonly max?: number | undefined;
    };

/** What a pace remembers of earlier deaths. */
export interface History {
  /** The restarts that still count. */
  readonly count: number;
  /** When the window began, or when each of those restarts was. */
  readonly times: readonly Milliseconds[];
}

export const noHistory: History = { count: 0, times: [] };

export interface Death {
  readonly now: Milliseconds;
  /** How long it ran in good health. */
  readonly ranFor: Milliseconds;
  /** Restarts so far, over the service's whole life. */
  readonly restarts: number;
}

export interface Restart {
  readonly delay: Milliseconds;
  readonly history: History;
  /** The limit was reached, and this delay is the penalty. */
  readonly isPause?: boolean;
}

function after({ delay, step, cap }: Delays, history: History): Restart {
  return { delay: step === 0 ? delay : Math.min(delay + step * history.count, cap), history };
}

/** Undefined means giving up. A later death never waits longer than an earlier one would have. */
export function nextRestart(pace: Pace, history: History, { now, ranFor, restarts }: Death): Restart | undefined {
  switch (pace.kind) {
    case "counted": {
      const [windowStart = now] = history.times;
      if (pace.period > 0 && now - windowStart > pace.period) return after(pace, noHistory);
      const count = history.count + 1;
      return pace.max > 0 && count > pace.max ? undefined : after(pace, { count, times: [windowStart] });
    }
    case "sliding": {
      const recent = history.times.filter((time) => now - time <= pace.period);
      if (recent.length < pace.max) return after(pace, { count: recent.length + 1, times: [...recent, now] });
      return pace.pause === undefined ? undefined : { delay: pace.pause, history: noHistory, isPause: true };
    }
    case "doubling": {
      if (pace.max !== undefined && restarts >= pace.max) return undefined;
      const count = ranFor >= pace.healthyRun ? 0 : history.count;
      return { delay: Math.min(pace.first * 2 ** count, pace.cap), history: { count: count + 1, times: [] } };
    }
  }
}
