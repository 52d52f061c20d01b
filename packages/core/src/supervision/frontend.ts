import type { Bytes } from "../bytes.ts";
import type { Step } from "../launch/plan.ts";
import type { Level, Outcome } from "./state.ts";
import type { Supervisor } from "./supervisor.ts";

/** What a tool adds to the one supervisor: its signals, commands, files and log. It keeps no state of its own. */
export interface Frontend {
  /** They ask for a stop. */
  readonly stopSignals: readonly number[];
  /** It forbids restarts, since its sender is about to stop the daemon. */
  readonly ceaseSignal?: number;
  /** Any other, but for SIGCHLD and the fatal ones, which are only logged. */
  onSignal?(signal: number, supervisor: Supervisor): void;
  /** What one read of the command FIFO brought. */
  onCommands?(text: Bytes, supervisor: Supervisor): void;
  /** Steps that depend on the moment, for the end of the next daemon's plan. */
  lastSteps?(supervisor: Supervisor): readonly Step[];
  /** A `Failure` thrown for the first daemon fails the start. For a later one it is logged. */
  onLaunched?(pid: number, supervisor: Supervisor): void;
  /** The daemon is gone, and the next is not due yet. A `Failure` is logged. */
  onWaiting?(supervisor: Supervisor): void;
  /** The daemon was suspended by this signal. */
  onSuspended?(signal: number, supervisor: Supervisor): void;
  /** Supervision is over and all output is delivered. It cleans up, and returns the exit code. */
  onFinished(outcome: Outcome, supervisor: Supervisor): number;
  /** It must never wait for long. */
  log(level: Level, text: Bytes): void;
}
