import type { Milliseconds } from "../durations.ts";
import { identify, waitForEnd } from "../process/identity.ts";
import { sys } from "../system/native.ts";
import { encodePlan } from "./encode.ts";
import { explain, LaunchFailure } from "./failures.ts";
import type { Plan, Program, ResumedSelf } from "./plan.ts";

export interface Launched {
  readonly pid: number;
  /** Optional steps that failed. */
  readonly warnings: readonly LaunchFailure[];
}

const longestExit: Milliseconds = 1000;

/** A detached process that failed is not ours to reap, and may still be on its way out. */
function awaitDetached(pid: number): void {
  const process = identify(pid);
  if (process !== undefined) waitForEnd([process], sys.now() + longestExit);
}

/** Carries out a plan in a new process, and returns once its program is executing or a step has failed. */
export function tryLaunch(plan: Plan<Program | ResumedSelf>): Launched | LaunchFailure {
  const { pid, failure, warnings } = sys.spawn(encodePlan(plan));
  if (failure !== undefined && plan.steps.some((step) => step.kind === "detach")) awaitDetached(pid);
  if (failure !== undefined) return explain(plan, failure);
  return { pid, warnings: warnings.map((warning) => explain(plan, warning)) };
}

/** `tryLaunch`, throwing its failure. */
export function launch(plan: Plan<Program | ResumedSelf>): Launched {
  const launched = tryLaunch(plan);
  if (launched instanceof LaunchFailure) throw launched;
  return launched;
}

/** Carries out a plan in this process, which then is the program. So it returns only a failure. */
export function execInPlace(plan: Plan): LaunchFailure {
  return explain(plan, sys.execInPlace(encodePlan(plan)));
}
