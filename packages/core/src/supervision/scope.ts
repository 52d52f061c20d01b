import { hasPassedToStranger, signalProcess } from "../process/identity.ts";
import type { ProcessInfo } from "../process/table.ts";
import { descendantsOf, hasProcessTable, readProcesses } from "../process/table.ts";
import { Signal } from "../signals.ts";
import { self } from "../system/caller.ts";
import { E } from "../system/errno.ts";
import { sys } from "../system/native.ts";
import type { Scope } from "./policy.ts";

/** A process that forks faster than it can be killed is left to the next round. */
const killRounds = 50;

/** `leader`, all in its session, and all that descend from those. */
export function familyOf(leader: number, processes: readonly ProcessInfo[] = readProcesses()): ProcessInfo[] {
  const members = processes.filter((process) => process.pid === leader || process.session === leader);
  const pids = new Set(members.map((member) => member.pid));
  const roots = members.filter((member) => !pids.has(member.parent));
  const family = new Set([...members, ...roots.flatMap((root) => descendantsOf(root.pid, processes))]);
  return [...family].filter((process) => !process.ended);
}

/** Signals each process that `find` returns, once. SIGKILL goes on to those born meanwhile. */
export function signalAll(find: () => readonly ProcessInfo[], signal: number): void {
  const reached = new Set<number>();
  for (let round = 0; round < (signal === Signal.KILL ? killRounds : 1); round++) {
    const fresh = find().filter((process) => !reached.has(process.pid));
    if (fresh.length === 0) return;
    for (const process of fresh) {
      reached.add(process.pid);
      signalProcess(process, signal);
    }
  }
}

/** As a subreaper we are an ancestor of all that the daemon ever started, even through setsid and double forks. */
export function treeBelowUs(spared: readonly number[]): ProcessInfo[] {
  const processes = readProcesses();
  const others = new Set(spared.flatMap((pid) => familyOf(pid, processes)));
  return descendantsOf(self.pid, processes).filter((process) => !others.has(process));
}

/** The daemon, which is our child and leads its group, and those of our children that are none of its. */
export interface Target {
  readonly pid: number;
  readonly isUp: boolean;
  readonly spared: readonly number[];
}

/** Without /proc a tree is the whole namespace if we are its init, and otherwise just the group. */
export function signalScope(scope: Scope, { pid, isUp, spared }: Target, signal: number): void {
  if (scope === "tree" && hasProcessTable()) signalAll(() => treeBelowUs(spared), signal);
  else if (scope === "tree" && self.pid === 1) sys.killNamespace(signal);
  else if (isUp || !hasPassedToStranger(pid)) {
    if (scope !== "daemon") sys.killGroup(pid, signal);
    if (isUp && (scope === "daemon" || sys.processGroupOf(pid) !== pid)) sys.kill(pid, signal);
  }
}

/** Whether anything of the scope outlives the daemon, which has been reaped. */
export function othersRemain(scope: Scope, { pid, spared }: Target): boolean {
  if (scope === "daemon") return false;
  if (scope === "tree" && hasProcessTable()) return treeBelowUs(spared).length > 0;
  if (scope === "tree" && self.pid === 1) return sys.killNamespace(0) !== E.SRCH;
  if (sys.killGroup(pid, 0) === E.SRCH || hasPassedToStranger(pid)) return false;
  return !hasProcessTable() || readProcesses().some((process) => process.group === pid && !process.ended);
}
