import type { Resumption } from "@daemonbox/native";
import type { Bytes } from "./bytes.ts";

export type { Resumption };

/** A frontend. Both methods return the exit code, and report their own failures. */
export interface Tool {
  /**
   * `name` is what messages begin with, and `words` are the arguments. Signals act as the caller set them, until
   * the tool calls `sys.holdSignals`.
   */
  run(name: Bytes, words: readonly Bytes[]): number;
  /** Goes on from a saved state, in a process that `run` began. Every signal is still held back. */
  resume?(resumption: Resumption): number;
}
