import { Failure } from "@daemonbox/core/failure";
import { hasProcessTable, listPids, readStatus } from "@daemonbox/core/process/table";
import { readStateOf } from "@daemonbox/core/resident/discovery";
import type { ServiceReport } from "@daemonbox/core/resident/report";
import type { ResidenceState } from "@daemonbox/core/resident/residence";
import { ownKey } from "@daemonbox/core/resident/residence";
import type { SavedState } from "@daemonbox/core/resident/saved-state";
import { servicesIn } from "./reports.ts";

/** A running supervisor of any of our tools. */
export interface FoundSupervisor {
  readonly pid: number;
  readonly tool: string;
  /** How many pid namespaces below ours it lives. */
  readonly depth: number;
  readonly services: readonly ServiceReport[];
}

export interface Census {
  readonly supervisors: FoundSupervisor[];
  /** Processes with a saved state that this release cannot use. */
  readonly unreadable: { readonly pid: number; readonly failure: Failure }[];
}

/** A process's pid in our namespace, and in each one below down to its own. */
export function pidsOf(pid: number): number[] {
  return /^NSpid:\t(.+)$/m.exec(readStatus(pid))?.[1]?.split("\t").map(Number) ?? [pid];
}

/** Its members may be of any type. */
export function residenceIn(saved: SavedState): Partial<ResidenceState> {
  return saved.values.get(ownKey) ?? {};
}

/** Every supervisor that the caller may see. None of them wakes. */
export function findSupervisors(): Census {
  if (!hasProcessTable()) {
    throw new Failure("cannot look for supervisors: /proc is missing, or is another pid namespace's", {
      wayOut: "mount it: mount -t proc proc /proc",
    });
  }
  const census: Census = { supervisors: [], unreadable: [] };
  for (const pid of listPids()) {
    const saved = readStateOf(pid);
    if (saved === undefined) continue;
    if (saved instanceof Failure) {
      census.unreadable.push({ pid, failure: saved });
      continue;
    }
    const pids = pidsOf(pid);
    // A child that is about to exec, or one that checks the state, holds it too.
    if (residenceIn(saved).pid !== pids.at(-1)) continue;
    const services = servicesIn(saved);
    if (services instanceof Failure) census.unreadable.push({ pid, failure: services });
    else census.supervisors.push({ pid, tool: saved.tool, depth: pids.length - 1, services });
  }
  return census;
}
