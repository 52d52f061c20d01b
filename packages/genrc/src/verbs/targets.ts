import type { Milliseconds } from "@daemonbox/core/durations";
import type { ProcessIdentity } from "@daemonbox/core/process/identity";
import { hasPassedToStranger, identify, signalProcess, waitForEnd } from "@daemonbox/core/process/identity";
import { hasProcessTable, readProcesses } from "@daemonbox/core/process/table";
import { describeSignal } from "@daemonbox/core/signals";
import { self } from "@daemonbox/core/system/caller";
import { sleepUntil } from "@daemonbox/core/system/descriptors";
import { E, failed, systemFailure } from "@daemonbox/core/system/errno";
import { sys } from "@daemonbox/core/system/native";

/** A process group, with its leader if that was alive when we found it. */
interface Group {
  readonly id: number;
  readonly leader: ProcessIdentity | undefined;
}

/** Processes and whole process groups, to be signalled or waited for. */
export interface Targets {
  readonly processes: readonly ProcessIdentity[];
  readonly groups?: readonly Group[];
}

const pollingInterval: Milliseconds = 10;

/** Their process groups. A process in our own group, or in init's, stands for itself alone. */
export function groupsOf(processes: readonly ProcessIdentity[]): Targets {
  const ownGroup = sys.processGroupOf(self.pid);
  const groups = new Set<number>();
  const alone = processes.filter((process) => {
    const group = sys.processGroupOf(process.pid);
    if (group <= 1 || group === ownGroup) return true;
    groups.add(group);
    return false;
  });
  return { processes: alone, groups: [...groups].map((id) => ({ id, leader: identify(id) })) };
}

/** Tries every target before it reports a refusal. One that has ended already is no failure. */
export function signalAll({ processes, groups = [] }: Targets, signal: number): void {
  const outcomes = [
    ...processes.map((process) => ({ name: `pid ${process.pid}`, errno: signalProcess(process, signal) })),
    ...groups.map(({ id }) => ({ name: `process group ${id}`, errno: sys.killGroup(id, signal) })),
  ];
  for (const { name, errno } of outcomes)
    if (failed(errno) && errno !== E.SRCH)
      throw systemFailure(`cannot send ${describeSignal(signal)} to ${name}`, errno);
}

/** Members may come while others go, so it looks again after each wait. Only /proc can tell which are zombies. */
function waitForGroup({ id, leader }: Group, deadline: Milliseconds | undefined): boolean {
  while (sys.killGroup(id, 0) !== E.SRCH) {
    const members = readProcesses().flatMap((process) => (process.group === id && identify(process.pid)) || []);
    if ((hasProcessTable() && members.length === 0) || hasPassedToStranger(id, leader)) break;
    if (deadline !== undefined && sys.now() >= deadline) return false;
    if (members.length > 0) waitForEnd(members, deadline);
    else sleepUntil(sys.now() + pollingInterval);
  }
  return true;
}

/** The targets that outlast the deadline, if any do. */
export function waitForAll(
  { processes, groups = [] }: Targets,
  deadline: Milliseconds | undefined,
): Targets | undefined {
  waitForEnd(processes, deadline);
  groups.every((group) => waitForGroup(group, deadline));
  const left = {
    processes: processes.filter((process) => !waitForEnd([process], 0)),
    groups: groups.filter((group) => !waitForGroup(group, 0)),
  };
  return left.processes.length + left.groups.length > 0 ? left : undefined;
}

/** `pid 12 34`, for messages. */
export function describeTargets({ processes, groups = [] }: Targets): string {
  const pids = processes.length > 0 ? [`pid ${processes.map((process) => process.pid).join(" ")}`] : [];
  return [...pids, ...groups.map(({ id }) => `process group ${id}`)].join(", ");
}
