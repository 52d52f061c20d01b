import { join } from "node:path";
import type { RunOptions, Sandbox } from "../../tests/support/box.ts";

/** Times on the clock of the test daemon's log. */
export interface Span {
  began: number;
  ended: number;
}

/** Gives a function that runs a command, which must succeed and print nothing, and says when it began and ended. */
export function addStopwatch(box: Sandbox): (argv: readonly string[], options?: RunOptions) => Promise<Span> {
  box.addProgram(join(import.meta.dir, "stopwatch.c"));
  return async (argv, options) => {
    const [began = Number.NaN, ended = Number.NaN] = (await box.must(["stopwatch", ...argv], options))
      .split(" ")
      .map(Number);
    return { began, ended };
  };
}
