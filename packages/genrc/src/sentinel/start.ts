import type { Bytes } from "@daemonbox/core/bytes";
import type { Milliseconds } from "@daemonbox/core/durations";
import { Failure } from "@daemonbox/core/failure";
import type { Plan } from "@daemonbox/core/launch/plan";
import { candidatesFor } from "@daemonbox/core/launch/plan";
import { Severity } from "@daemonbox/core/logging/syslog";
import { directoryName, joinPath } from "@daemonbox/core/paths";
import { identify, isAlive, waitForEnd } from "@daemonbox/core/process/identity";
import { readCommandLines } from "@daemonbox/core/process/table";
import { forgetBirth, lastBorn } from "@daemonbox/core/run-directory/births";
import { escalate } from "@daemonbox/core/schedule/schedule";
import { Signal } from "@daemonbox/core/signals";
import { StartFailure } from "@daemonbox/core/supervision/handshake";
import type { Policy } from "@daemonbox/core/supervision/policy";
import type { Destination, Output } from "@daemonbox/core/supervision/service";
import { superviseInBackground } from "@daemonbox/core/supervision/start";
import { self } from "@daemonbox/core/system/caller";
import { E, failed } from "@daemonbox/core/system/errno";
import { Access, absolutePath, exists, isDirectory, replaceFile } from "@daemonbox/core/system/files";
import { sys } from "@daemonbox/core/system/native";
import { withoutLingeringShell } from "../command.ts";
import { CodedFailure, Exit } from "../exit.ts";
import { planFor } from "../launch-plan.ts";
import type { Service } from "../service.ts";
import type { SentinelSettings } from "../settings/settings.ts";
import { keyOf } from "../sources/source.ts";
import { awaitView } from "./find.ts";
import type { FrontendSettings } from "./frontend.ts";
import { sentinelRecords, toolName } from "./frontend.ts";

const longestHandover: Milliseconds = 1000;

function policyFor(
  { stopSignal, timeout, killMode }: Service,
  { restartCodes, restartSignals }: SentinelSettings,
): Policy {
  return {
    restartOn: {
      exitCodes: { listed: restartCodes, inverted: false },
      signals: { listed: restartSignals, inverted: false },
      unhealthy: false,
    },
    // The numbers of System V's init.
    pace: { kind: "sliding", max: 10, period: 120_000, pause: 300_000, delay: 0, step: 0, cap: 0 },
    stop:
      killMode === undefined
        ? escalate([stopSignal, undefined])
        : escalate([stopSignal, timeout], [Signal.KILL, undefined]),
    scope: killMode === "group" || killMode === "mixed" ? "group" : "daemon",
    startsWithDaemon: killMode === "mixed",
  };
}

function outputsFor({ outputFile, errorFile, facility, tag }: SentinelSettings): Output[] {
  const to = (path: Bytes | undefined, severity: number): Destination =>
    path === undefined
      ? { kind: "syslog", source: { facility, severity, tag } }
      : { kind: "file", file: { path: absolutePath(path), mode: 0o644 } };
  const output = to(outputFile, Severity.info);
  // One pipe for both keeps their lines in order.
  if (outputFile !== undefined && outputFile === errorFile) return [{ targets: [1, 2], destination: output }];
  return [
    { targets: [1], destination: output },
    { targets: [2], destination: to(errorFile, Severity.error) },
  ];
}

/** A shell would find this out only after the start had been reported as done. */
function requireExecutable(path: Bytes, { target }: Plan): void {
  const candidates = candidatesFor({ ...target, path });
  if (candidates.some((candidate) => !failed(sys.access(candidate, Access.execute)) && !isDirectory(candidate))) return;
  const cause = sys.describeErrno(candidates.some(exists) ? E.ACCES : E.NOENT);
  throw new CodedFailure(Exit.notInstalled, `cannot execute ${path}: ${cause}`);
}

/** Tries a file beside it, so that a command whose pid could not be kept is not run at all. */
function requireWritable(pidfile: Bytes): void {
  const trial = joinPath(directoryName(pidfile), `.genrc-trial.${self.pid}`);
  const errno = replaceFile(trial, "\n", 0o600);
  if (errno === undefined) sys.unlink(trial);
  else if (failed(sys.access(pidfile, Access.write)))
    throw new Failure(`cannot write pidfile ${pidfile}: ${sys.describeErrno(errno)}`);
}

/** Until the shell has become the program, a source that goes by name would not show the service. */
function awaitHandover(sentinelPid: number, { target }: Plan): void {
  const deadline = sys.now() + longestHandover;
  const sentinel = identify(sentinelPid);
  const command = sentinel && awaitView(sentinel, ({ phase }) => phase !== "launching", deadline)?.command;
  const isShell = (pid: number): boolean => ["", target.words.join()].includes(readCommandLines([pid]).join());
  while (command !== undefined && isShell(command.pid) && sys.now() < deadline)
    if (waitForEnd([command], sys.now() + 1)) return;
}

function codeFor({ stage, errno }: StartFailure): number {
  if (stage === "exec" && errno !== E.AGAIN && errno !== E.NOMEM) return Exit.notInstalled;
  return stage !== undefined && (errno === E.PERM || errno === E.ACCES) ? Exit.notPermitted : Exit.failed;
}

/** Returns once the command is executing and its pid file is written. */
export function startSentinel(service: Service, sentinel: SentinelSettings): void {
  const { command, handsOverTo } = withoutLingeringShell(service.command);
  const { steps, target } = planFor(service, command);
  const plan: Plan = { steps: [{ kind: "newGroup" }, ...steps], target };
  if (handsOverTo !== undefined) requireExecutable(handsOverTo, plan);
  if (sentinel.pidfile !== undefined) requireWritable(sentinel.pidfile);
  const pidfile = sentinel.pidfile && absolutePath(sentinel.pidfile);
  const settings: FrontendSettings = { key: keyOf(service.source), pidfile, facility: sentinel.facility };
  const supervised = {
    name: service.program,
    command: target.words,
    policy: policyFor(service, sentinel),
    plan,
    placements: [[0, 0]] as const,
    outputs: outputsFor(sentinel),
  };

  let sentinelPid = 0;
  const prepare = (pid: number): void => {
    sentinelPid = pid;
    const pruned = sentinelRecords.prune((key, recorded) => !isAlive(recorded) && lastBorn(key) === undefined);
    for (const key of pruned) forgetBirth(key);
    sentinelRecords.write(settings.key, identify(pid) ?? { pid, startTime: -1 });
  };
  try {
    superviseInBackground({ tool: toolName, service: supervised, settings }, { key: settings.key, prepare });
  } catch (error) {
    throw error instanceof StartFailure ? new CodedFailure(codeFor(error), error.message, error) : error;
  }
  if (handsOverTo !== undefined) awaitHandover(sentinelPid, plan);
}
