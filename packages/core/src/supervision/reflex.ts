import type { Milliseconds } from "../durations.ts";
import type { WaitStatus } from "../process/status.ts";
import { exitedWith } from "../process/status.ts";
import { highestSignal } from "../signals.ts";
import { step } from "./machine.ts";
import type { Policy } from "./policy.ts";
import type { State } from "./state.ts";

const everyStatus: readonly WaitStatus[] = [
  ...Array.from({ length: 256 }, (_, code) => exitedWith(code)),
  ...Array.from({ length: highestSignal }, (_, index) => index + 1),
];

/** Whether the machine would answer this end of the daemon with a launch, and nothing else that matters. */
function relaunchesAtOnce(policy: Policy, state: State, status: WaitStatus, now: Milliseconds): boolean {
  const { effects } = step(policy, state, { kind: "exited", status, othersRemain: true }, now);
  return effects.at(-1)?.kind === "launch" && effects.every(({ kind }) => kind === "launch" || kind === "note");
}

/**
 * Asks the machine ahead what it would do if the daemon ended: the ends that do and do not lead straight to a launch.
 * The answer holds from `now` on, since waiting never makes a pace stricter.
 */
export function foreseeRelaunch(
  policy: Policy,
  state: State,
  now: Milliseconds,
): Record<"on" | "except", WaitStatus[]> {
  const { on = [], except = [] } = Object.groupBy(everyStatus, (status) =>
    relaunchesAtOnce(policy, state, status, now) ? "on" : "except",
  );
  return { on, except };
}
