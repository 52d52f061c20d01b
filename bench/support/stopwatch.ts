import { join } from "node:path";
import type { RunOptions, Sandbox } from "../../tests/support/box.ts";

/** Times on the clock of the test daemon's log. */
export interface Span {
  began: number;
  ended: number;
}

export interface StopwatchOptions extends RunOptions {
  /** The soft limit on descriptors, which is set before the clock starts. */
  openFiles?: number;
}

/** Gives a function that runs a command, which must succeed and print nothing, and says when it began and ended. */
export function addStopwatch(box: Sandbox): (argv: readonly string[], options?: StopwatchOptions) => Promise<Span> {
  box.addProgram(join(import.meta.dir, "stopwatch.c"));
  return async (argv, { openFiles, ...options } = {}) => {
    const limit = openFiles === undefined ? [] : ["prlimit", `--nofile=${openFiles}:`];
    const [began = Number.NaN, ended = Number.NaN] = (await box.must([...limit, "stopwatch", ...argv], options))
      .split(" ")
      .map(Number);
    return { began, ended };
  };
}
