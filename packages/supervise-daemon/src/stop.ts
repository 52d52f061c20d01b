import { Failure } from "@daemonbox/core/failure";
import { expandHome, readIdentity } from "@daemonbox/core/openrc/identity";
import type { Messages } from "@daemonbox/core/openrc/messages";
import type { ProcessIdentity } from "@daemonbox/core/process/identity";
import { signalProcess, waitForEnd } from "@daemonbox/core/process/identity";
import { ownerOf, readProcesses } from "@daemonbox/core/process/table";
import { findRunDirectory } from "@daemonbox/core/run-directory/directory";
import { Signal } from "@daemonbox/core/signals";
import { stopUnsupervised } from "@daemonbox/core/supervision/unsupervised";
import { variable } from "@daemonbox/core/system/caller";
import { E } from "@daemonbox/core/system/errno";
import { sys } from "@daemonbox/core/system/native";
import { withServiceLock } from "./claim.ts";
import { removeFiles } from "./clean-up.ts";
import type { Invocation } from "./invocation.ts";
import { findScript, markStopped } from "./openrc-marks.ts";
import type { Line } from "./options.ts";
import type { Places } from "./places.ts";
import { isUserMode, placesOfStarted } from "./places.ts";
import { givenSchedule, readSchedule } from "./policy.ts";
import { describeNamesake, findSupervisor } from "./recognition.ts";
import { daemonOf, entryOf, ifAlive } from "./registry.ts";

/** Whom the daemon runs as now or, between two daemons, is to run as. */
function daemonUid(places: Places, supervisor: ProcessIdentity | undefined): number | undefined {
  const entry = entryOf(places);
  const daemon =
    entry === undefined ? readProcesses().find(({ parent }) => parent === supervisor?.pid) : daemonOf(entry);
  return (daemon && ownerOf(daemon.pid)) ?? entry?.uid;
}

/** False if we may not signal it. */
function endSupervisor(supervisor: ProcessIdentity, messages: Messages): boolean {
  messages.detail(`sending SIGTERM to supervisor ${supervisor.pid}`);
  const errno = signalProcess(supervisor, Signal.TERM);
  if (errno !== undefined && errno !== E.SRCH) {
    messages.warn(`cannot signal supervisor ${supervisor.pid}: ${sys.describeErrno(errno)}`);
    return false;
  }
  // A suspended supervisor would keep us waiting for ever.
  signalProcess(supervisor, Signal.CONT);
  return waitForEnd([supervisor]);
}

/** Ends the daemon of a supervisor that was killed. Throws if anything outlives the schedule, now or just before. */
function endLeftovers(places: Places, line: Line, stopped: ProcessIdentity | undefined, messages: Messages): void {
  const entry = entryOf(places);
  // A supervisor that is alive now belongs to a later start.
  if (entry === undefined || ifAlive(entry.supervisor) !== undefined) return;
  const daemon = daemonOf(entry);
  if (stopped === undefined || !entry.hasSurvivors) {
    if (daemon === undefined) return;
    messages.detail(`stopping pid ${daemon.pid}, which has no supervisor`);
    if (stopUnsupervised(daemon, givenSchedule(line) === undefined ? entry.stop : readSchedule(line), entry.scope))
      return;
  }
  const survivor =
    ifAlive(daemon) === undefined ? "a process that the daemon started" : `the daemon, pid ${daemon?.pid},`;
  throw new Failure(`${survivor} survived the stop schedule`, { wayOut: "to kill it, stop again with --retry KILL/5" });
}

export function stop(invocation: Invocation, messages: Messages): void {
  const { user } = readIdentity(invocation.line.options);
  const chroot = invocation.line.last("chroot");
  const places = placesOfStarted(invocation, chroot && expandHome(chroot, user?.home ?? variable("HOME")));
  const supervisor = findSupervisor(places);
  const isRunning = supervisor !== undefined || daemonOf(entryOf(places)) !== undefined;
  const elsewhere = isRunning ? undefined : describeNamesake(places.name);
  if (elsewhere !== undefined) messages.warn(`nothing is running by ${places.pidfile}, but ${elsewhere}`);
  else if (!isRunning) messages.detail(`nothing is running by ${places.pidfile}`);
  else if (user !== undefined && daemonUid(places, supervisor) !== user.uid) {
    messages.warn(`nothing was stopped: the daemon does not run as ${user.name}`);
    return;
  }
  if (supervisor !== undefined && !endSupervisor(supervisor, messages)) return;
  endLeftovers(places, invocation.line, supervisor, messages);

  const cleanUp = (): void => {
    if (findSupervisor(places) !== undefined) return;
    if (places.openrc !== undefined && findScript(places.name, places.openrc, isUserMode(invocation)))
      markStopped(places.openrc);
    removeFiles(places);
  };
  // The lock keeps us from removing the files of a start that has just begun. Taking it must not create our folder.
  if (findRunDirectory() === undefined) cleanUp();
  else withServiceLock(places, cleanUp);
}
