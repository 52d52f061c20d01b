import type { Bytes } from "../bytes.ts";
import type { Milliseconds } from "../durations.ts";
import { describeDuration } from "../durations.ts";
import { nextIndex } from "../schedule/schedule.ts";
import { nextRestart } from "./pace.ts";
import type { Policy } from "./policy.ts";
import { callsForRestart } from "./policy.ts";
import type { Daemon, Effect, Level, Outcome, Phase, State, Step, Stopping } from "./state.ts";

// The moves that several phases of the state machine share.

/** What every transition may look at. */
export interface Context {
  readonly policy: Policy;
  readonly state: State;
  readonly now: Milliseconds;
}

/** A schedule that does not end in a wait still gives its last signal this long to work. */
export const lastSignalGrace: Milliseconds = 1000;

export function enter({ state }: Context, phase: Phase, ...effects: Effect[]): Step {
  return { state: { ...state, phase }, effects };
}

export function stay({ state }: Context): Step {
  return { state, effects: [] };
}

export function changing(context: Context, changes: Partial<State>): Context {
  return { ...context, state: { ...context.state, ...changes } };
}

/** Puts effects before those of a step. */
export function first(effects: readonly Effect[], step: Step): Step {
  return { state: step.state, effects: [...effects, ...step.effects] };
}

export function note(level: Level, text: Bytes): Effect {
  return { kind: "note", level, text };
}

export function later(now: Milliseconds, duration: Milliseconds | undefined): Milliseconds | undefined {
  return duration === undefined ? undefined : now + duration;
}

export function finish(context: Context, outcome: Outcome): Step {
  return enter(context, { kind: "finished", outcome });
}

export function launch(context: Context): Step {
  return enter(context, { kind: "launching" }, { kind: "launch" });
}

export function run(context: Context, daemon: Daemon, nextCheck: Milliseconds | undefined, failures = 0): Step {
  return enter(context, { kind: "running", daemon, probe: "none", failures, deadline: nextCheck });
}

/** The daemon is gone, and `lastStatus` says how: restart it, wait, or finish. */
export function afterDeath(context: Context, ranFor: Milliseconds, shortestDelay: Milliseconds = 0): Step {
  const { policy, state, now } = context;
  if (state.hasCeased) return finish(context, { kind: "stopped" });
  const wasUnhealthy = state.health === "unhealthy";
  const isWanted = wasUnhealthy ? policy.restartOn.unhealthy : callsForRestart(policy.restartOn, state.lastStatus ?? 0);
  if (!isWanted) return finish(context, { kind: "ended" });

  const death = { now, ranFor: wasUnhealthy ? 0 : ranFor, restarts: state.launches - 1 };
  const restart = nextRestart(policy.pace, state.history, death);
  if (restart === undefined) {
    return first([note("warning", "restarted too often; giving up")], finish(context, { kind: "gaveUp" }));
  }
  const counted = changing(context, { history: restart.history });
  const delay = Math.max(restart.delay, shortestDelay);
  if (delay === 0) return launch(counted);
  const isPause = restart.isPause === true;
  const notice = isPause
    ? note("warning", `restarted too often; pausing for ${describeDuration(delay)}`)
    : note("info", `restarting in ${describeDuration(delay)}`);
  return enter(counted, { kind: "waiting", isPause, deadline: now + delay }, notice);
}

/** Sends the schedule's signals up to its next wait. */
export function continueStop(context: Context, phase: Stopping): Step {
  const { policy, now } = context;
  const effects: Effect[] = [];
  let [index, wait]: [number, Milliseconds | undefined] = [phase.next, 0];
  for (let item = policy.stop.items[index]; item !== undefined && wait === 0; item = policy.stop.items[index]) {
    const scope = index === 0 && policy.startsWithDaemon ? "daemon" : policy.scope;
    if (item.kind === "signal") effects.push({ kind: "signal", signal: item.signal, scope });
    else wait = item.duration;
    index = nextIndex(policy.stop, index);
  }
  return enter(
    context,
    { ...phase, next: index, deadline: later(now, wait === 0 ? lastSignalGrace : wait) },
    ...effects,
  );
}

export function beginStop(context: Context, daemon: Daemon, outcome: Outcome | undefined, isUp = true): Step {
  return continueStop(context, { kind: "stopping", daemon, isUp, next: 0, outcome });
}
