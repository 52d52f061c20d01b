import type { Bytes } from "../bytes.ts";
import type { Milliseconds } from "../durations.ts";
import type { Stage } from "../launch/failures.ts";
import type { Severity } from "../logging/syslog.ts";
import type { WaitStatus } from "../process/status.ts";
import type { Health } from "../resident/report.ts";
import type { History } from "./pace.ts";
import { noHistory } from "./pace.ts";
import type { Scope } from "./policy.ts";

export interface Daemon {
  readonly pid: number;
  readonly since: Milliseconds;
}

/** A `Failure` as plain data. */
export interface Cause {
  readonly message: Bytes;
  readonly wayOut?: Bytes | undefined;
  readonly errno?: number | undefined;
  readonly stage?: Stage | undefined;
}

export type Outcome =
  /** On request. */
  | { readonly kind: "stopped" }
  /** In a way that calls for no restart. */
  | { readonly kind: "ended" }
  | { readonly kind: "gaveUp" }
  /** The stop schedule ran out. */
  | { readonly kind: "survived" }
  | { readonly kind: "startFailed"; readonly cause: Cause };

export interface Running {
  readonly kind: "running";
  readonly daemon: Daemon;
  /** What runs beside the daemon. */
  readonly probe: "none" | "check" | "remedy";
  /** Failed checks in a row. */
  readonly failures: number;
  /** Of the probe, or else when the next check is due. */
  readonly deadline?: Milliseconds | undefined;
}

export interface Stopping {
  readonly kind: "stopping";
  readonly daemon: Daemon;
  /** False once only others of its group or tree are left. */
  readonly isUp: boolean;
  /** The schedule goes on at this index. */
  readonly next: number;
  /** How supervision ends afterwards. Absent: a restart may follow. */
  readonly outcome?: Outcome | undefined;
  readonly deadline?: Milliseconds | undefined;
}

/** A phase holds the machine's only deadline, so none outlives it. */
export type Phase =
  | { readonly kind: "launching"; readonly deadline?: undefined }
  | { readonly kind: "awaitingReady"; readonly daemon: Daemon; readonly deadline?: Milliseconds | undefined }
  | Running
  | Stopping
  | { readonly kind: "waiting"; readonly isPause: boolean; readonly deadline: Milliseconds }
  | { readonly kind: "finished"; readonly outcome: Outcome; readonly deadline?: undefined };

export interface State {
  readonly phase: Phase;
  readonly history: History;
  /** Launches that were tried, less those that the system had no room for. */
  readonly launches: number;
  readonly lastStatus?: WaitStatus | undefined;
  /** Of the present daemon, or else the last. */
  readonly health: Health;
  /** No restart follows the next end. */
  readonly hasCeased: boolean;
}

export const initialState: State = {
  phase: { kind: "launching" },
  history: noHistory,
  launches: 0,
  health: "unknown",
  hasCeased: false,
};

export type Event =
  | { readonly kind: "launched"; readonly pid: number }
  /** Without a status, the system was short of something, and the daemon is not to blame. */
  | { readonly kind: "launchFailed"; readonly cause: Cause; readonly status?: WaitStatus | undefined }
  | { readonly kind: "ready" }
  /** The start cannot succeed, though the daemon was launched. */
  | { readonly kind: "abort"; readonly cause: Cause }
  /** `othersRemain` of its group or tree, if that is the scope. */
  | { readonly kind: "exited"; readonly status: WaitStatus; readonly othersRemain: boolean }
  | { readonly kind: "othersEnded" }
  /** `problem` is absent after a success. */
  | { readonly kind: "probeEnded"; readonly problem?: Bytes | undefined }
  | { readonly kind: "deadline" }
  | { readonly kind: "stop" }
  /** Somebody else is about to stop the daemon. */
  | { readonly kind: "cease" }
  /** Cuts short the wait for a restart. */
  | { readonly kind: "hurry" };

export type Level = keyof typeof Severity;

export type Effect =
  /** Answered at once by "launched" or "launchFailed". */
  | { readonly kind: "launch" }
  | { readonly kind: "signal"; readonly signal: number; readonly scope: Scope }
  /** Answered by "probeEnded", unless cancelled. */
  | { readonly kind: "startProbe"; readonly probe: "check" | "remedy" }
  | { readonly kind: "cancelProbe" }
  /** The start has succeeded. */
  | { readonly kind: "announce" }
  | { readonly kind: "note"; readonly level: Level; readonly text: Bytes };

export interface Step {
  readonly state: State;
  readonly effects: readonly Effect[];
}

/** The daemon, until it has been reaped. */
export function liveDaemon({ phase }: State): Daemon | undefined {
  return "daemon" in phase && (phase.kind !== "stopping" || phase.isUp) ? phase.daemon : undefined;
}
