import type { Bytes } from "@daemonbox/core/bytes";
import type { Milliseconds } from "@daemonbox/core/durations";
import { Failure, UsageError } from "@daemonbox/core/failure";
import { removeDaemonRecord } from "@daemonbox/core/openrc/daemon-records";
import { expandHome, readIdentity } from "@daemonbox/core/openrc/identity";
import type { Messages } from "@daemonbox/core/openrc/messages";
import { readSignal } from "@daemonbox/core/openrc/values";
import type { ProcessIdentity } from "@daemonbox/core/process/identity";
import { hasPassedToStranger, identify, isAlive, signalProcess } from "@daemonbox/core/process/identity";
import { readProcesses } from "@daemonbox/core/process/table";
import { parseSchedule } from "@daemonbox/core/schedule/parse";
import { runSchedule } from "@daemonbox/core/schedule/run";
import type { Schedule } from "@daemonbox/core/schedule/schedule";
import { describeSignal } from "@daemonbox/core/signals";
import { caller, self, variable } from "@daemonbox/core/system/caller";
import { printOut } from "@daemonbox/core/system/descriptors";
import { E, systemFailure } from "@daemonbox/core/system/errno";
import { sys } from "@daemonbox/core/system/native";
import { byStatus, search } from "../search.ts";
import { Watch } from "../watch.ts";
import type { Likeness } from "./daemon.ts";
import { isSearchable, likenessOf, readDaemonPidfile, removePidfile, searchFor } from "./daemon.ts";
import type { Request } from "./request.ts";

type Find = () => readonly ProcessIdentity[];

const defaultSchedule = "5";
const progressInterval: Milliseconds = 1000;

/** Undefined if the pidfile is missing and there is nothing else to go by. */
function finderFor(pidfile: Bytes | undefined, likeness: Likeness): Find | undefined {
  if (pidfile === undefined && !isSearchable(likeness)) {
    throw new UsageError("say which process is meant, with a program, --pidfile, --name or a --user other than root");
  }
  const named = pidfile === undefined ? "absent" : readDaemonPidfile(pidfile);
  if (named === "no number") throw new Failure(`pidfile ${pidfile} holds no pid`);
  if (named !== "absent") return () => named.filter(isAlive);
  return isSearchable(likeness) ? () => searchFor(likeness) : undefined;
}

/** Adds the other members of their process groups, unless that is init's group or our caller's. */
function withGroups(find: Find): Find {
  const groups = new Set(readProcesses(find().map(({ pid }) => pid)).map(({ group }) => group));
  for (const spared of [0, 1, sys.processGroupOf(self.pid)]) groups.delete(spared);
  const leaders = new Map([...groups].map((group) => [group, identify(group)]));
  return () => {
    for (const [group, leader] of leaders) if (hasPassedToStranger(group, leader)) groups.delete(group);
    const members = groups.size === 0 ? [] : search([byStatus(({ group }) => groups.has(group))]);
    return [...new Map([...find(), ...members].map((process) => [process.pid, process])).values()];
  };
}

/** Whether the signal reached anybody. A refusal is thrown once all the others have had it. */
function send(signal: number, processes: readonly ProcessIdentity[], messages: Messages): boolean {
  const outcomes = processes.map((process) => {
    messages.detail(`sending ${describeSignal(signal)} to PID ${process.pid}`);
    return signalProcess(process, signal);
  });
  for (const [index, errno] of outcomes.entries()) {
    if (errno !== undefined && errno !== E.SRCH)
      throw systemFailure(`cannot signal PID ${processes[index]?.pid}`, errno);
  }
  return outcomes.includes(undefined);
}

function endBy(schedule: Schedule, watch: Watch, showsProgress: boolean, messages: Messages): void {
  let dots = 0;
  const waitForEnd = (deadline: Milliseconds = Number.POSITIVE_INFINITY): boolean => {
    while (showsProgress && sys.now() < deadline) {
      if (watch.waitUntilNone(Math.min(sys.now() + progressInterval, deadline))) return true;
      printOut(".");
      dots++;
    }
    return watch.waitUntilNone(deadline);
  };
  runSchedule(schedule, { signal: (signal) => send(signal, watch.look(), messages), waitForEnd });
  if (dots > 0) printOut("\n");
  const survivors = watch.look().map(({ pid }) => pid);
  if (survivors.length === 0) return;
  throw new Failure(`PID ${survivors.join(", ")} refused to stop`, {
    wayOut: "--retry can wait longer, or end with KILL/5",
  });
}

/** `--stop` and `--signal`. False if they needed a match and found none. */
export function stop(request: Request, messages: Messages): boolean {
  const { command, line, service } = request;
  const signal = readSignal("--signal", line.last("signal") ?? "TERM");
  const isPlainStop = command === "stop" && !line.has("test") && !line.has("oknodo");
  const retry = line.last("retry") ?? (isPlainStop ? defaultSchedule : undefined);
  const schedule = retry === undefined ? undefined : parseSchedule(retry, signal, "--retry");
  const { user } = readIdentity(request.options);
  const program = request.program && expandHome(request.program, user?.home ?? variable("HOME"));
  const likeness = likenessOf(request, program, user, { environment: caller.environment, surroundings: [] });
  const pidfile = line.last("pidfile");

  const findDaemon = finderFor(pidfile, likeness);
  const find = findDaemon && command === "stop" && line.has("stop-group") ? withGroups(findDaemon) : findDaemon;
  const found = find?.() ?? [];
  if (find === undefined) messages.detail(`pidfile ${pidfile} does not exist`);
  else if (found.length === 0) messages.error("no matching processes found");
  else if (line.has("test")) for (const { pid } of found) messages.info(`Would send signal ${signal} to PID ${pid}`);
  else if (schedule === undefined) return send(signal, found, messages);
  else endBy(schedule, new Watch(found, find), line.has("progress"), messages);
  if (!isPlainStop) return found.length > 0;

  if (pidfile !== undefined) removePidfile(pidfile);
  if (service !== undefined) removeDaemonRecord(service, { program, words: likeness.words, pidfile });
  return true;
}
