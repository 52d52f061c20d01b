import type { Milliseconds } from "../durations.ts";
import type { WaitStatus } from "../process/status.ts";
import { exitCodeOf, fatalSignalOf } from "../process/status.ts";
import type { Schedule } from "../schedule/schedule.ts";
import type { Pace } from "./pace.ts";

/** The listed numbers or, if inverted, all others. */
export interface NumberSet {
  readonly listed: readonly number[];
  readonly inverted: boolean;
}

/** Which ends of the daemon call for a restart. */
export interface RestartOn {
  readonly exitCodes: NumberSet;
  readonly signals: NumberSet;
  /** We stopped it for failing its health checks, however it then ended. */
  readonly unhealthy: boolean;
}

const all: NumberSet = { listed: [], inverted: true };
const none: NumberSet = { listed: [], inverted: false };

export const restartOn = {
  never: { exitCodes: none, signals: none, unhealthy: false },
  failure: { exitCodes: { listed: [0], inverted: true }, signals: all, unhealthy: true },
  always: { exitCodes: all, signals: all, unhealthy: true },
} as const satisfies Record<string, RestartOn>;

export function callsForRestart({ exitCodes, signals }: RestartOn, status: WaitStatus): boolean {
  const signal = fatalSignalOf(status);
  const { listed, inverted } = signal === undefined ? exitCodes : signals;
  return listed.includes(signal ?? exitCodeOf(status) ?? 0) !== inverted;
}

/** The daemon alone, its process group, or all that descend from it. */
export type Scope = "daemon" | "group" | "tree";

export interface HealthPolicy {
  /** From each launch to the first check. */
  readonly delay: Milliseconds;
  /** From the end of one check to the next. Absent: there is only one. */
  readonly interval?: Milliseconds | undefined;
  /** For a check, and for the remedy. */
  readonly timeout?: Milliseconds | undefined;
  /** So many failures in a row stop the daemon. */
  readonly failures: number;
  /** A command runs before that stop. */
  readonly hasRemedy: boolean;
}

/** Everything that the state machine decides by. */
export interface Policy {
  readonly restartOn: RestartOn;
  readonly pace: Pace;
  readonly stop: Schedule;
  /** Whom a stop signals and waits for. A tree is also ended when the daemon ends by itself. */
  readonly scope: Scope;
  /** The schedule's first signal goes to the daemon alone, whatever the scope. */
  readonly startsWithDaemon?: boolean;
  readonly health?: HealthPolicy | undefined;
  /** The start succeeds only when the first daemon says that it is ready. */
  readonly readiness?: { readonly timeout?: Milliseconds | undefined } | undefined;
}
