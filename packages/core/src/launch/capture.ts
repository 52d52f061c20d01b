import type { Bytes } from "../bytes.ts";
import { waitForChild } from "../process/children.ts";
import { Signal } from "../signals.ts";
import { closing, readAll } from "../system/descriptors.ts";
import { check, orNothing } from "../system/errno.ts";
import { sys } from "../system/native.ts";
import { LaunchFailure } from "./failures.ts";
import { tryLaunch } from "./launch.ts";
import type { Program, Step } from "./plan.ts";
import { openNull } from "./streams.ts";

const outputLimit = 64 * 1024 * 1024;

export interface Captured {
  readonly pid: number;
  readonly output: Bytes;
  readonly succeeded: boolean;
}

/** Runs a helper program to its end, and takes its standard output. */
export function capture(program: Program, steps: readonly Step[] = []): Captured | LaunchFailure {
  const [reader, writer] = check(sys.pipe(), `cannot make a pipe for ${program.path}`);
  return closing(reader, () => {
    const launched = closing(writer, () =>
      closing(openNull(), (nothing) => {
        // biome-ignore format: one line a stream
        const placements = [[0, nothing], [1, writer], [2, nothing]] as const;
        return tryLaunch({ steps: [{ kind: "descriptors", placements }, ...steps], target: program });
      }),
    );
    if (launched instanceof LaunchFailure) return launched;
    const output = orNothing(readAll(reader, outputLimit));
    if (output === undefined) sys.kill(launched.pid, Signal.KILL);
    return { pid: launched.pid, output: output ?? "", succeeded: waitForChild(launched.pid) === 0 };
  });
}
