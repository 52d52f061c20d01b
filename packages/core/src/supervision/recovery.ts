import { lostStatus } from "../process/status.ts";
import { describeSignal, Signal } from "../signals.ts";
import { self } from "../system/caller.ts";
import { sys } from "../system/native.ts";
import type { Resumption } from "../tool.ts";
import { foreseeRelaunch } from "./reflex.ts";
import { liveDaemon } from "./state.ts";
import type { Supervisor } from "./supervisor.ts";

/** A daemon that was launched after the last save: on orders before the runtime started, or just before a fault. */
function unrecordedChild(supervisor: Supervisor, { earlyLaunch, fault, lastSpawned }: Resumption): number | undefined {
  if (earlyLaunch !== undefined) return earlyLaunch.pid;
  const known = [liveDaemon(supervisor.state)?.pid, ...supervisor.parts.map((part) => part.child)];
  return fault !== 0 && !known.includes(lastSpawned) && sys.isChild(lastSpawned) ? lastSpawned : undefined;
}

/** Brings a resumed supervisor's state into line with its real children, before any new one is launched. */
export function catchUp(supervisor: Supervisor, resumption: Resumption): void {
  const { fault, earlyLaunch } = resumption;
  if (fault > 0)
    supervisor.note("error", `the supervisor met an internal fault (${describeSignal(fault)}) and resumed`);
  if (fault < 0) supervisor.note("error", "the supervisor was short of memory, and woke late");

  const successor = unrecordedChild(supervisor, resumption);
  const time = earlyLaunch?.time ?? sys.now();
  const daemon = liveDaemon(supervisor.state);
  supervisor.readyMade = successor === undefined ? undefined : { pid: successor, time };
  if (supervisor.state.phase.kind === "launching") supervisor.begin();
  else if (daemon !== undefined && (earlyLaunch !== undefined || !sys.isChild(daemon.pid))) {
    const causes = successor === undefined ? [] : foreseeRelaunch(supervisor.service.policy, supervisor.state, time).on;
    supervisor.onDaemonEnded(earlyLaunch?.endedStatus ?? causes.at(-1) ?? lostStatus, time);
  }
  // It was a check or a logger, then, which will be launched again.
  if (supervisor.readyMade !== undefined) sys.killGroup(supervisor.readyMade.pid, Signal.KILL);
  supervisor.readyMade = undefined;

  for (const part of supervisor.parts) {
    if (part.child !== undefined && !sys.isChild(part.child)) part.onChildEnded?.(0);
  }
  // The loop reaps, so that a stop that is waiting too comes first, and no last daemon is launched.
  sys.kill(self.pid, Signal.CHLD);
}
