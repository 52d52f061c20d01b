import type { Bytes } from "../bytes.ts";
import type { Milliseconds } from "../durations.ts";
import { describeDuration } from "../durations.ts";
import { describeEnd } from "../process/status.ts";
import type { Policy } from "./policy.ts";
import type { Daemon, Effect, Event, Outcome, Running, State, Step, Stopping } from "./state.ts";
import type { Context } from "./transitions.ts";
import {
  afterDeath,
  beginStop,
  changing,
  continueStop,
  enter,
  finish,
  first,
  later,
  launch,
  note,
  run,
  stay,
} from "./transitions.ts";

// No switch here has a default, so a new kind of event must be decided for every phase before this compiles.

const pauseAfterShortage: Milliseconds = 1000;
/** Keeps launches that fail at once from starving the loop. */
const pauseAfterFailedLaunch: Milliseconds = 10;

type Exited = Extract<Event, { kind: "exited" }>;

const stopped: Outcome = { kind: "stopped" };
const startFailed = (message: Bytes): Outcome => ({ kind: "startFailed", cause: { message } });
const cease = (context: Context): Step => stay(changing(context, { hasCeased: true }));

function runFirstCheckLater(context: Context, daemon: Daemon): Step {
  return run(context, daemon, later(daemon.since, context.policy.health?.delay));
}

function whileLaunching(context: Context, event: Event): Step {
  const { policy, state, now } = context;
  const isFirst = state.launches === 0;
  const counted = changing(context, { launches: state.launches + 1, health: "unknown" });
  switch (event.kind) {
    case "launched": {
      const daemon = { pid: event.pid, since: now };
      if (!isFirst) return first([note("info", `restarted as pid ${daemon.pid}`)], runFirstCheckLater(counted, daemon));
      if (policy.readiness === undefined) return first([{ kind: "announce" }], runFirstCheckLater(counted, daemon));
      return enter(counted, { kind: "awaitingReady", daemon, deadline: later(now, policy.readiness.timeout) });
    }
    case "launchFailed": {
      if (isFirst) return finish(context, { kind: "startFailed", cause: event.cause });
      const report = note("error", event.cause.message);
      if (event.status === undefined) {
        return enter(context, { kind: "waiting", isPause: false, deadline: now + pauseAfterShortage }, report);
      }
      return first([report], afterDeath(changing(counted, { lastStatus: event.status }), 0, pauseAfterFailedLaunch));
    }
    case "abort":
      return finish(context, { kind: "startFailed", cause: event.cause });
    case "stop":
    case "cease":
      return finish(context, isFirst ? startFailed("it was stopped before it started") : stopped);
    case "ready":
    case "exited":
    case "othersEnded":
    case "probeEnded":
    case "deadline":
    case "hurry":
      return stay(context);
  }
}

function whileAwaitingReady(context: Context, daemon: Daemon, event: Event): Step {
  switch (event.kind) {
    case "ready":
      return first([{ kind: "announce" }], runFirstCheckLater(context, daemon));
    case "abort":
      return beginStop(context, daemon, { kind: "startFailed", cause: event.cause });
    case "exited": {
      const outcome = startFailed(`it ${describeEnd(event.status)} before it was ready`);
      const ended = changing(context, { lastStatus: event.status });
      return event.othersRemain ? beginStop(ended, daemon, outcome, false) : finish(ended, outcome);
    }
    case "deadline": {
      const limit = describeDuration(context.policy.readiness?.timeout ?? 0);
      return beginStop(context, daemon, startFailed(`timed out: it was not ready within ${limit}`));
    }
    case "stop":
      return beginStop(context, daemon, startFailed("it was stopped before it was ready"));
    case "cease":
      return cease(context);
    case "launched":
    case "launchFailed":
    case "othersEnded":
    case "probeEnded":
    case "hurry":
      return stay(context);
  }
}

function startProbe(context: Context, phase: Running, probe: "check" | "remedy"): Step {
  const deadline = later(context.now, context.policy.health?.timeout);
  return enter(context, { ...phase, probe, deadline }, { kind: "startProbe", probe });
}

function afterProbe(context: Context, phase: Running, problem: Bytes | undefined): Step {
  const { policy, now } = context;
  if (phase.probe === "none" || policy.health === undefined) return stay(context);
  if (phase.probe === "remedy") return beginStop(context, phase.daemon, undefined);
  const nextCheck = later(now, policy.health.interval);
  if (problem === undefined) return run(changing(context, { health: "healthy" }), phase.daemon, nextCheck);

  const failures = phase.failures + 1;
  const report = [note("warning", `health check failed: ${problem}`)];
  if (failures < policy.health.failures) return first(report, run(context, phase.daemon, nextCheck, failures));
  const unhealthy = changing(context, { health: "unhealthy" });
  if (policy.health.hasRemedy) return first(report, startProbe(unhealthy, phase, "remedy"));
  return first(report, beginStop(unhealthy, phase.daemon, undefined));
}

function afterOwnExit(context: Context, { daemon }: Running, { status, othersRemain }: Exited): Step {
  const ended = changing(context, { lastStatus: status });
  const sweeps = othersRemain && context.policy.scope === "tree";
  const next = sweeps ? beginStop(ended, daemon, undefined, false) : afterDeath(ended, context.now - daemon.since);
  return first([note("warning", `pid ${daemon.pid} ${describeEnd(status)}`)], next);
}

function whileRunning(context: Context, phase: Running, event: Event): Step {
  const cancel: Effect[] = phase.probe === "none" ? [] : [{ kind: "cancelProbe" }];
  switch (event.kind) {
    case "exited":
      return first(cancel, afterOwnExit(context, phase, event));
    case "deadline": {
      if (phase.probe === "none") return startProbe(context, phase, "check");
      const limit = describeDuration(context.policy.health?.timeout ?? 0);
      return first(cancel, afterProbe(context, phase, `timed out after ${limit}`));
    }
    case "probeEnded":
      return afterProbe(context, phase, event.problem);
    case "stop":
      return first(cancel, beginStop(context, phase.daemon, stopped));
    case "abort":
      return first(cancel, beginStop(context, phase.daemon, { kind: "startFailed", cause: event.cause }));
    case "cease":
      return cease(context);
    case "launched":
    case "launchFailed":
    case "ready":
    case "othersEnded":
    case "hurry":
      return stay(context);
  }
}

function afterStop(context: Context, { outcome, daemon }: Stopping): Step {
  return outcome === undefined ? afterDeath(context, context.now - daemon.since) : finish(context, outcome);
}

function afterSchedule(context: Context, phase: Stopping): Step {
  const survivor = phase.isUp ? `pid ${phase.daemon.pid}` : "a process that it started";
  const report = [note("error", `${survivor} survived the stop schedule`)];
  if (phase.outcome?.kind === "stopped") return first(report, finish(context, { kind: "survived" }));
  if (phase.outcome !== undefined || !phase.isUp) return first(report, afterStop(context, phase));
  // An unhealthy daemon that will not go is still ours to check, and a second one must not start.
  return first(report, run(context, phase.daemon, later(context.now, context.policy.health?.interval)));
}

function whileStopping(context: Context, phase: Stopping, event: Event): Step {
  switch (event.kind) {
    case "exited": {
      const ended = changing(context, { lastStatus: event.status });
      const next = event.othersRemain ? enter(ended, { ...phase, isUp: false }) : afterStop(ended, phase);
      return first([note("info", `pid ${phase.daemon.pid} ${describeEnd(event.status)}`)], next);
    }
    case "othersEnded":
      return phase.isUp ? stay(context) : afterStop(context, phase);
    case "deadline":
      return phase.next < context.policy.stop.items.length
        ? continueStop(context, phase)
        : afterSchedule(context, phase);
    case "stop":
      return enter(context, { ...phase, outcome: phase.outcome ?? stopped });
    case "cease":
      return cease(context);
    case "launched":
    case "launchFailed":
    case "ready":
    case "abort":
    case "probeEnded":
    case "hurry":
      return stay(context);
  }
}

function whileWaiting(context: Context, event: Event): Step {
  switch (event.kind) {
    case "deadline":
    case "hurry":
      return launch(context);
    case "stop":
    case "cease":
      return finish(context, stopped);
    case "launched":
    case "launchFailed":
    case "ready":
    case "abort":
    case "exited":
    case "othersEnded":
    case "probeEnded":
      return stay(context);
  }
}

/** The whole of supervision, as a pure function. "deadline" is sent only once the phase's deadline has passed. */
export function step(policy: Policy, state: State, event: Event, now: Milliseconds): Step {
  const context = { policy, state, now };
  const { phase } = state;
  switch (phase.kind) {
    case "launching":
      return whileLaunching(context, event);
    case "awaitingReady":
      return whileAwaitingReady(context, phase.daemon, event);
    case "running":
      return whileRunning(context, phase, event);
    case "stopping":
      return whileStopping(context, phase, event);
    case "waiting":
      return whileWaiting(context, event);
    case "finished":
      return stay(context);
  }
}
