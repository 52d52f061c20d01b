import type { Milliseconds } from "../durations.ts";
import { sys } from "../system/native.ts";
import type { OutputPart } from "./part.ts";

/** Once a stop is wanted, a reader that takes nothing for this long is given up. */
const patience: Milliseconds = 3000;
const lookInterval: Milliseconds = 20;

/** The time between the end of supervision and the exit, in which the last output reaches its readers. */
export class Farewell {
  private readonly outputs: readonly OutputPart[];
  private backlog = Number.POSITIVE_INFINITY;
  private lastProgress: Milliseconds = 0;

  constructor(outputs: readonly OutputPart[]) {
    this.outputs = outputs;
    for (const output of outputs) output.close();
  }

  /** When to look again, or undefined when it is time to leave. */
  nextLook(isStopWanted: boolean): Milliseconds | undefined {
    const now = sys.now();
    const backlog = this.outputs.reduce((sum, output) => sum + output.backlog(), 0);
    if (backlog !== this.backlog) [this.backlog, this.lastProgress] = [backlog, now];
    // What is still in a logger's pipe is not lost by our leaving.
    const mustStay = !isStopWanted && this.outputs.some((output) => output.leave !== undefined && output.backlog() > 0);
    if (mustStay) this.lastProgress = now;
    if (backlog > 0 && now - this.lastProgress < patience) return now + (mustStay ? patience : lookInterval);
    for (const output of this.outputs) output.leave?.();
    return undefined;
  }
}
