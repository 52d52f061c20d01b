import { Failure } from "@daemonbox/core/failure";
import type { ProcessIdentity } from "@daemonbox/core/process/identity";
import { identify } from "@daemonbox/core/process/identity";
import type { ProcessInfo } from "@daemonbox/core/process/table";
import { hasProcessTable, listPids, ownerOf, readProcesses } from "@daemonbox/core/process/table";
import { self } from "@daemonbox/core/system/caller";

/** Keeps the pids that meet one criterion. It takes them all at once, so that it can read /proc in a batch. */
export type Filter = (pids: readonly number[]) => readonly number[];

export function byStatus(holds: (process: ProcessInfo) => boolean): Filter {
  return (pids) => readProcesses(pids).flatMap((process) => (holds(process) ? process.pid : []));
}

export function byOwner(uid: number): Filter {
  return (pids) => pids.filter((pid) => ownerOf(pid) === uid);
}

/** Those of `processes` that pass every filter. */
export function keepMatching(processes: readonly ProcessIdentity[], filters: readonly Filter[]): ProcessIdentity[] {
  const kept = new Set(
    narrow(
      processes.map(({ pid }) => pid),
      filters,
    ),
  );
  return processes.filter(({ pid }) => kept.has(pid));
}

function narrow(pids: readonly number[], filters: readonly Filter[]): readonly number[] {
  if (filters.length > 0 && !hasProcessTable()) return [];
  return filters.reduce((left, filter) => filter(left), pids);
}

/** Every living process, other than ours, that passes every filter. */
export function search(filters: readonly Filter[]): ProcessIdentity[] {
  if (!hasProcessTable()) {
    throw new Failure("cannot search for processes: /proc is not mounted, or is another pid namespace's", {
      wayOut: "mount it, or name the process with --pidfile",
    });
  }
  const candidates = narrow(listPids(), filters).filter((pid) => pid !== self.pid);
  // Looking again once each is identified proves that its pid did not change hands in between.
  return keepMatching(
    candidates.flatMap((pid) => identify(pid) ?? []),
    filters,
  );
}
