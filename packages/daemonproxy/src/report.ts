import type { ServiceReport } from "@daemonbox/core/resident/report";
import type { SavedState } from "@daemonbox/core/resident/saved-state";
import type { Service } from "./services/service.ts";
import { plannedStart, runningPid, serviceKeyPrefix } from "./services/service.ts";
import { never } from "./time.ts";

function reportOn(service: Service, isShuttingDown: boolean): ServiceReport {
  const { name, args, run, starts = 0 } = service;
  const pid = runningPid(service);
  const whileUp = isShuttingDown ? "stopping" : "running";
  return {
    name,
    state: pid !== undefined ? whileUp : plannedStart(service) === never ? "down" : "waiting",
    pid,
    startedAt: pid === undefined ? undefined : run?.startedAt,
    restarts: Math.max(0, starts - 1),
    health: undefined,
    lastStatus: run?.end?.status ?? run?.statusBefore,
    command: args === "" ? [] : args.split("\t"),
  };
}

/** The services in a saved state, by name. */
export function report({ values }: SavedState): ServiceReport[] {
  const keys = [...values.keys()].filter((key) => key.startsWith(serviceKeyPrefix)).sort();
  return keys.map((key) => reportOn(values.get(key) as Service, values.has("shutdown")));
}
