import { Failure } from "@daemonbox/core/failure";
import { Signal } from "@daemonbox/core/signals";
import { CodedFailure, Exit } from "../exit.ts";
import type { Observation } from "../observe.ts";
import { isAmong, observeOrFail } from "../observe.ts";
import { awaitView, viewOf } from "../sentinel/find.ts";
import { Request } from "../sentinel/frontend.ts";
import type { Service } from "../service.ts";
import { announce, deadlineAfter } from "../service.ts";
import { start } from "./start.ts";
import { stop } from "./stop.ts";
import { signalAll } from "./targets.ts";

function observeRunning(service: Service): Observation {
  const observation = observeOrFail(service);
  if (observation.listed.length === 0) throw new CodedFailure(Exit.notRunning, `${service.program} is not running`);
  return observation;
}

export function restart(service: Service): number {
  stop(service);
  return start(service);
}

export function reload(service: Service): number {
  if (service.reloadSignal === undefined) return restart(service);
  const { selected, sentinels } = observeRunning(service);
  announce(service, "Reloading");
  // SIGHUP ends a sentinel's pause, whatever signal its command takes.
  const isPaused = selected.every((process) => isAmong(sentinels, process));
  signalAll({ processes: selected }, isPaused ? Signal.HUP : service.reloadSignal);
  return Exit.done;
}

export function loghup(service: Service): number {
  const { sentinels } = observeRunning(service);
  if (sentinels.length === 0) throw new Failure(`${service.program} has no sentinel, and so no log files of ours`);
  for (const sentinel of sentinels) {
    const before = viewOf(sentinel.pid)?.reopening?.count;
    signalAll({ processes: [sentinel] }, Request.reopenLogs);
    const view = awaitView(sentinel, ({ reopening }) => reopening?.count !== before, deadlineAfter(service.timeout));
    if (view === undefined) continue;
    if (view.reopening?.count === before)
      throw new Failure(`timed out: the sentinel (pid ${sentinel.pid}) did not answer`);
    if (view.reopening?.failures.length) throw new Failure(view.reopening.failures.join("; "));
  }
  return Exit.done;
}
