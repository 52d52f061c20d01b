import type { Resumption } from "@daemonbox/native";
import type { Bytes } from "./bytes.ts";
import type { ServiceReport } from "./resident/report.ts";
import type { SavedState } from "./resident/saved-state.ts";

export type { Resumption };

/** A frontend. `run` and `resume` return the exit code, and report their own failures. */
export interface Tool {
  /**
   * Set by a tool whose first process stays on as a supervisor: signals are then held back from the very start, until
   * it says which it takes. Otherwise they act as the caller set them.
   */
  readonly holdsSignals?: boolean;
  /** `name` is what messages begin with, and `words` are the arguments. */
  run(name: Bytes, words: readonly Bytes[]): number;
  /** Goes on from a saved state, in a process that `run` began. Every signal is still held back. */
  resume?(resumption: Resumption): number;
  /** The services in a saved state of this tool's. It may throw on one that is not sound. */
  report?(saved: SavedState): ServiceReport[];
}
