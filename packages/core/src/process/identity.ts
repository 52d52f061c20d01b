import type { Milliseconds } from "../durations.ts";
import { closing, sleepUntil, waitForInput } from "../system/descriptors.ts";
import type { Errno } from "../system/errno.ts";
import { E, failed, orNothing } from "../system/errno.ts";
import { sys } from "../system/native.ts";
import { readProcess } from "./table.ts";

/**
 * One process, and never a later one with the same pid. It is plain data, so it can be saved, and any number can be
 * held under a small descriptor limit. Each use opens a pidfd and then checks that it is still this process.
 */
export interface ProcessIdentity {
  readonly pid: number;
  /** Absent without /proc. */
  readonly startTime?: number | undefined;
  /** The pidfd's inode, which from Linux 6.9 tells apart even processes born in the same clock tick. */
  readonly inode?: string | undefined;
}

const pollingInterval: Milliseconds = 5;

/** Lends `use` a pidfd, or nothing where the kernel or seccomp refuses one, and what has that pid now. */
function inspecting<T>(pid: number, use: (found: ProcessIdentity | undefined, pidfd: number | undefined) => T): T {
  const look = (pidfd: number | undefined): T => {
    const info = readProcess(pid);
    const ended = pidfd === undefined ? (info?.ended ?? sys.kill(pid, 0) === E.SRCH) : waitForInput(pidfd, 0);
    const inode = pidfd === undefined ? undefined : orNothing(sys.statDescriptor(pidfd))?.identity;
    return use(ended ? undefined : { pid, startTime: info?.startTime, inode }, pidfd);
  };
  const pidfd = sys.pidfdOpen(pid);
  return failed(pidfd) ? look(undefined) : closing(pidfd, look);
}

/** The living process with this pid. A zombie is dead. Identify a process first, and examine it afterwards. */
export function identify(pid: number): ProcessIdentity | undefined {
  return pid > 0 && pid <= 0x7fffffff ? inspecting(pid, (found) => found) : undefined;
}

export function isSameProcess(left: ProcessIdentity, right: ProcessIdentity | undefined): boolean {
  const agree = <T>(one: T | undefined, other: T | undefined): boolean =>
    one === undefined || other === undefined || one === other;
  return left.pid === right?.pid && agree(left.startTime, right.startTime) && agree(left.inode, right.inode);
}

export function isAlive(process: ProcessIdentity): boolean {
  return isSameProcess(process, identify(process.pid));
}

/**
 * Whether the number of a process group or session is now a stranger's pid, so that all of its members have ended.
 * `leader` is the process that we knew by that pid, if any.
 */
export function hasPassedToStranger(pid: number, leader?: ProcessIdentity): boolean {
  const found = identify(pid);
  return found !== undefined && (leader === undefined || !isSameProcess(leader, found));
}

/** ESRCH once the process has ended, whoever has its pid by then. */
export function signalProcess(process: ProcessIdentity, signal: number): Errno | undefined {
  return inspecting(process.pid, (found, pidfd) => {
    if (!isSameProcess(process, found)) return E.SRCH as Errno;
    const byPidfd = pidfd === undefined ? E.NOSYS : sys.pidfdSignal(pidfd, signal);
    // A seccomp profile may allow the one call and answer the other with either of these.
    const outcome = byPidfd === E.NOSYS || byPidfd === E.PERM ? sys.kill(process.pid, signal) : byPidfd;
    return failed(outcome) ? outcome : undefined;
  });
}

function waitForOne(process: ProcessIdentity, deadline: Milliseconds | undefined): boolean {
  for (;;) {
    const ended = inspecting(process.pid, (found, pidfd) => {
      if (!isSameProcess(process, found)) return true;
      return pidfd === undefined ? undefined : waitForInput(pidfd, deadline);
    });
    if (ended !== undefined) return ended;
    if (deadline !== undefined && sys.now() >= deadline) return false;
    sleepUntil(Math.min(sys.now() + pollingInterval, deadline ?? Number.POSITIVE_INFINITY));
  }
}

/** Whether all of them ended before the deadline. It sleeps on pidfds, and polls only where there are none. */
export function waitForEnd(processes: readonly ProcessIdentity[], deadline?: Milliseconds): boolean {
  return processes.every((process) => waitForOne(process, deadline));
}
