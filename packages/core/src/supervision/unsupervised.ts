import type { ProcessIdentity } from "../process/identity.ts";
import { hasPassedToStranger, isAlive, signalProcess, waitForEnd } from "../process/identity.ts";
import { readProcesses } from "../process/table.ts";
import { runSchedule } from "../schedule/run.ts";
import type { Schedule } from "../schedule/schedule.ts";
import { sys } from "../system/native.ts";
import type { Scope } from "./policy.ts";
import { familyOf } from "./scope.ts";
import { lastSignalGrace } from "./transitions.ts";

/**
 * Stops a living daemon whose supervisor is gone, and says whether all of it ended. Of a tree, it finds only what is
 * still tied to the daemon by session or parentage.
 */
export function stopUnsupervised(daemon: ProcessIdentity, schedule: Schedule, scope: Scope): boolean {
  // Once the daemon has gone its children no longer lead back to it, so those found earlier are remembered.
  const known = new Map<number, ProcessIdentity>([[daemon.pid, daemon]]);
  const living = (): ProcessIdentity[] => {
    const processes = scope === "daemon" ? [] : readProcesses();
    const found =
      scope === "tree" ? familyOf(daemon.pid, processes) : processes.filter(({ group }) => group === daemon.pid);
    const fresh = hasPassedToStranger(daemon.pid, daemon) ? [] : found.filter(({ pid }) => !known.has(pid));
    for (const process of fresh) known.set(process.pid, process);
    return [...known.values()].filter(isAlive);
  };
  const waitForAll = (deadline: number | undefined): boolean => {
    for (let left = living(); left.length > 0; left = living()) if (!waitForEnd(left, deadline)) return false;
    return true;
  };
  const signal = (number: number): boolean => {
    const targets = living();
    for (const process of targets) signalProcess(process, number);
    return targets.length > 0;
  };
  const last = schedule.items.at(-1);
  const grace = last?.kind === "wait" && last.duration !== 0 ? 0 : lastSignalGrace;
  return runSchedule(schedule, { signal, waitForEnd: waitForAll }) || waitForAll(sys.now() + grace);
}
