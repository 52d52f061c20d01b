import type { Milliseconds } from "@daemonbox/core/durations";
import { describeDuration } from "@daemonbox/core/durations";
import { Failure } from "@daemonbox/core/failure";
import { isOwnPidfile, removePidfileOf } from "@daemonbox/core/pidfile";
import type { ProcessIdentity } from "@daemonbox/core/process/identity";
import { waitForEnd } from "@daemonbox/core/process/identity";
import { readCommandLines } from "@daemonbox/core/process/table";
import { findRunDirectory } from "@daemonbox/core/run-directory/directory";
import { withStartLock } from "@daemonbox/core/run-directory/lock";
import { Signal } from "@daemonbox/core/signals";
import { sys } from "@daemonbox/core/system/native";
import { Exit } from "../exit.ts";
import type { Observation } from "../observe.ts";
import { isAmong, observeOrFail, sentinelPatience } from "../observe.ts";
import { awaitView } from "../sentinel/find.ts";
import { Request } from "../sentinel/frontend.ts";
import type { Service } from "../service.ts";
import { announce, deadlineAfter, notice } from "../service.ts";
import type { Sighting } from "../sources/sighting.ts";
import { keyOf, look } from "../sources/source.ts";
import { describeTargets, groupsOf, signalAll, waitForAll } from "./targets.ts";

/** For a wrapper, such as a shell, to end by itself after the processes that the source shows. */
const wrapperGrace: Milliseconds = 1000;
/** More than a sentinel gives to a log reader that has stopped reading. */
const lastOutputGrace: Milliseconds = 4000;

/** Forbids restarts, and gives the processes to stop: looked for anew, since a restart may just have come. */
function endSupervision(service: Service, sentinels: readonly ProcessIdentity[]): Sighting {
  signalAll({ processes: sentinels }, Request.cease);
  const deadline = sys.now() + sentinelPatience;
  const commands = sentinels.flatMap(
    (sentinel) => awaitView(sentinel, (view) => view.hasCeased, deadline)?.command ?? [],
  );
  const sighting = look(service.source);
  const showsService = sighting.listed.some((process) => !isAmong(sentinels, process));
  return showsService ? sighting : { listed: commands, selected: commands };
}

function stopProcesses(service: Service, { listed, selected }: Sighting): void {
  const { program, killMode, timeout } = service;
  const awaited = killMode === "group" || killMode === "mixed" ? groupsOf(selected) : { processes: listed };
  signalAll(killMode === "group" ? awaited : { processes: selected }, service.stopSignal);
  let left = waitForAll(awaited, deadlineAfter(timeout));
  const overdue = `${program} did not stop within ${describeDuration(timeout ?? 0)}`;
  if (left !== undefined && killMode !== undefined) {
    notice(service, `${overdue}; sending SIGKILL`);
    signalAll(left, Signal.KILL);
    left = waitForAll(left, deadlineAfter(timeout));
  }
  if (left === undefined) return;
  throw new Failure(`timed out: ${overdue} (${describeTargets(left)})`, {
    wayOut: killMode === undefined ? "raise --timeout, or choose a --kill-mode" : undefined,
  });
}

function awaitSentinels({ program, timeout }: Service, sentinels: readonly ProcessIdentity[]): void {
  if (waitForEnd(sentinels, sys.now() + wrapperGrace)) return;
  signalAll({ processes: sentinels }, Signal.TERM);
  const left = waitForAll({ processes: sentinels }, deadlineAfter(timeout && timeout + lastOutputGrace));
  if (left !== undefined)
    throw new Failure(`timed out: the sentinel of ${program} has not ended (${describeTargets(left)})`);
}

/** A sentinel that was killed could not do this. */
function removeOrphanedPidfile({ sentinel }: Service, stopped: readonly ProcessIdentity[]): void {
  const pidfile = sentinel?.pidfile;
  if (pidfile === undefined) return;
  for (const { pid } of stopped) if (isOwnPidfile(pidfile, pid)) removePidfileOf(pidfile, pid);
}

function isShell({ pid }: ProcessIdentity): boolean {
  const [shell = "", option] = readCommandLines([pid])[0] ?? [];
  return shell.endsWith("sh") && option === "-c";
}

/** A start that is still waiting for its daemon shows nothing yet, and would bring it up after our stop. */
function observeAfterStarts(service: Service): Observation {
  const observation = observeOrFail(service);
  const isSeen = observation.listed.length + observation.sentinels.length > 0;
  if (isSeen || findRunDirectory() === undefined) return observation;
  return withStartLock(keyOf(service.source), () => observeOrFail(service));
}

/** The shell of a compound command does not pass the stop signal on to its programs. */
function warnOfSurvivors(service: Service, shells: readonly ProcessIdentity[]): void {
  const left = waitForAll({ processes: [], groups: shells.map((leader) => ({ id: leader.pid, leader })) }, 0);
  if (left === undefined) return;
  const cure = "put exec before its last program, or use --kill-mode=group";
  notice(service, `the command's shell has ended, but not all that it started (${describeTargets(left)}): ${cure}`);
}

export function stop(service: Service): number {
  const { sentinels, ...seen } = observeAfterStarts(service);
  if (seen.listed.length + sentinels.length === 0) return Exit.done;
  announce(service, "Stopping");
  const sighting = sentinels.length > 0 ? endSupervision(service, sentinels) : seen;
  const shells = sentinels.length > 0 ? sighting.selected.filter(isShell) : [];
  stopProcesses(service, sighting);
  awaitSentinels(service, sentinels);
  warnOfSurvivors(service, shells);
  removeOrphanedPidfile(service, sighting.listed);
  return Exit.done;
}
