import type { Bytes } from "@daemonbox/core/bytes";
import { printable } from "@daemonbox/core/bytes";
import { Failure, renderFailure } from "@daemonbox/core/failure";
import type { Step } from "@daemonbox/core/launch/plan";
import { shellCodeOf } from "@daemonbox/core/process/status";
import { readStatus } from "@daemonbox/core/process/table";
import { Signal } from "@daemonbox/core/signals";
import type { Frontend } from "@daemonbox/core/supervision/frontend";
import type { Service } from "@daemonbox/core/supervision/service";
import { resumeSupervisor } from "@daemonbox/core/supervision/start";
import type { Level, Outcome, State } from "@daemonbox/core/supervision/state";
import { liveDaemon } from "@daemonbox/core/supervision/state";
import type { Supervisor } from "@daemonbox/core/supervision/supervisor";
import { E } from "@daemonbox/core/system/errno";
import { sys } from "@daemonbox/core/system/native";
import type { Resumption } from "@daemonbox/core/tool";
import { printWithoutWaiting } from "./notes.ts";
import { Terminal } from "./terminal.ts";

export interface Settings {
  /** The standard stream that is our controlling terminal. */
  readonly terminal?: number | undefined;
}

/** As env(1) and timeout(1) have it: the fault is ours, not the command's. */
export const ownFailure = 125;

/** Job control acts on the command's whole group. Any other signal is for the command alone. */
const jobSignals: readonly number[] = [Signal.TSTP, Signal.CONT];

function isSuspended(pid: number): boolean {
  return /^State:\tT/m.test(readStatus(pid));
}

export function exitCodeFor(outcome: Outcome, { lastStatus = 0, health }: State): number {
  switch (outcome.kind) {
    case "startFailed":
      if (outcome.cause.stage !== "exec") return ownFailure;
      return outcome.cause.errno === E.NOENT ? 127 : 126;
    case "survived":
      return ownFailure;
    case "stopped":
      return shellCodeOf(lastStatus);
    case "ended":
    case "gaveUp":
      return shellCodeOf(lastStatus) || (health === "unhealthy" ? 1 : 0);
  }
}

class RunFrontend implements Frontend {
  /** `onSignal` takes them, since a stop has a second step here. */
  readonly stopSignals: readonly number[] = [];
  private readonly service: Service;
  private readonly terminal: Terminal | undefined;

  constructor({ terminal }: Settings, service: Service) {
    this.service = service;
    this.terminal = terminal === undefined ? undefined : new Terminal(terminal);
  }

  /** A command that reads the terminal gets it from the start. Any other gets it when it first asks. */
  private get inputTerminal(): Terminal | undefined {
    return this.terminal?.stream === 0 ? this.terminal : undefined;
  }

  lastSteps({ lastPid }: Supervisor): Step[] {
    return this.inputTerminal?.isOurs(lastPid) ? [{ kind: "takeTerminal", terminal: 0, optional: true }] : [];
  }

  onSignal(signal: number, supervisor: Supervisor): void {
    const command = liveDaemon(supervisor.state)?.pid;
    if (signal === Signal.TERM || signal === Signal.INT) {
      supervisor.send({ kind: "stop" });
      // A suspended command would not act on the schedule's first signal.
      if (command !== undefined && isSuspended(command)) sys.killGroup(command, Signal.CONT);
    } else if (command !== undefined && !this.terminal?.lendToPipeline(command, signal)) {
      if (signal === Signal.CONT) this.inputTerminal?.giveTo(command);
      if (!jobSignals.includes(signal) || sys.killGroup(command, signal) === E.SRCH) supervisor.signalDaemon(signal);
    }
  }

  onSuspended(signal: number, supervisor: Supervisor): void {
    if (this.terminal?.onSuspended(supervisor.lastPid, signal)) this.onSignal(Signal.CONT, supervisor);
  }

  /** Ctrl-C must reach somebody between two runs. A job that died with its terminal is over. */
  onWaiting(supervisor: Supervisor): void {
    this.terminal?.takeBack(supervisor.lastPid);
    const wasHungUp = shellCodeOf(supervisor.state.lastStatus ?? 0) === shellCodeOf(Signal.HUP);
    if (wasHungUp && this.terminal?.isLost) supervisor.send({ kind: "stop" });
  }

  onFinished(outcome: Outcome, { lastPid, state }: Supervisor): number {
    this.terminal?.takeBack(lastPid);
    if (outcome.kind === "startFailed") {
      printWithoutWaiting(renderFailure("daemonbox: ", new Failure(outcome.cause.message, outcome.cause)));
    }
    return exitCodeFor(outcome, state);
  }

  /** As a plain init we add only our own errors to the command's. */
  log(level: Level, text: Bytes): void {
    const { name, policy } = this.service;
    const supervises = policy.restartOn.unhealthy || policy.health !== undefined;
    if (supervises || level === "error") printWithoutWaiting(`${printable(`daemonbox: ${name}: ${text}`)}\n`);
  }
}

export function makeFrontend(settings: Settings, service: Service): Frontend {
  return new RunFrontend(settings, service);
}

export function resumeRun(resumption: Resumption): number {
  return resumeSupervisor(resumption, makeFrontend);
}
