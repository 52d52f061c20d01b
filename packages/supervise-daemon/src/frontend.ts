import type { Bytes } from "@daemonbox/core/bytes";
import type { Milliseconds } from "@daemonbox/core/durations";
import { daemonFacility, Severity, syslog } from "@daemonbox/core/logging/syslog";
import { identify } from "@daemonbox/core/process/identity";
import { describeSignal, highestSignal, Signal } from "@daemonbox/core/signals";
import type { Frontend } from "@daemonbox/core/supervision/frontend";
import type { Service } from "@daemonbox/core/supervision/service";
import type { Level, Outcome } from "@daemonbox/core/supervision/state";
import type { Supervisor } from "@daemonbox/core/supervision/supervisor";
import { caller, self } from "@daemonbox/core/system/caller";
import { sys } from "@daemonbox/core/system/native";
import { removeFiles } from "./clean-up.ts";
import { isStarting, markFailed, markStopped } from "./openrc-marks.ts";
import { writeValues } from "./openrc-values.ts";
import type { Places } from "./places.ts";
import type { Entry } from "./registry.ts";
import { saveEntry } from "./registry.ts";

export const toolName = "supervise-daemon";

/** What the supervisor knows besides its service. */
export interface Settings {
  readonly places: Places;
  readonly script: Bytes | undefined;
  /** Whom the daemon runs as. */
  readonly uid: number;
}

const longestLook: Milliseconds = 250;

export function entryFor({ places, uid }: Settings, { policy }: Service, supervisorPid: number): Entry {
  return { places, uid, supervisor: identify(supervisorPid), stop: policy.stop, scope: policy.scope };
}

/** OpenRC's control protocol. Writers send no separator, so one read may hold several commands. */
export function signalsIn(commands: Bytes): number[] {
  const numbers = [...commands.matchAll(/sig[ \t]*(\d+)/gi)].map(([, digits]) => Number(digits));
  return numbers.filter((signal) => signal <= highestSignal);
}

export class SuperviseFrontend implements Frontend {
  /** Scripts send HUP to the pidfile's process and expect it to live, so all others are ignored. */
  readonly stopSignals: readonly number[] = [Signal.TERM];
  private readonly settings: Settings;
  private readonly service: Service;

  constructor(settings: Settings, service: Service) {
    this.settings = settings;
    this.service = service;
  }

  log(level: Level, text: Bytes): void {
    syslog.note(
      { facility: daemonFacility, severity: Severity[level], tag: toolName },
      `${this.service.name}: ${text}`,
    );
  }

  onCommands(text: Bytes, supervisor: Supervisor): void {
    for (const signal of signalsIn(text)) {
      if (supervisor.signalDaemon(signal))
        this.log("info", `sent ${describeSignal(signal)} to pid ${supervisor.lastPid}`);
      else this.log("warning", `${describeSignal(signal)} was not sent: the daemon is not running`);
    }
  }

  onLaunched(pid: number, { state }: Supervisor): void {
    const { openrc } = this.settings.places;
    this.remember(pid, false);
    if (state.launches === 1) {
      this.log("info", `supervisor command line: ${caller.words.join(" ")}`);
      this.log("info", `started as pid ${pid}, with command line: ${this.service.command.join(" ")}`);
    }
    if (openrc === undefined) return;
    const startTime = sys.formatLocalTime("%Y-%m-%d %H:%M:%S");
    writeValues(openrc, { start_time: startTime, start_count: state.history.count, child_pid: pid });
  }

  onFinished(outcome: Outcome, supervisor: Supervisor): number {
    const { places, script } = this.settings;
    if (outcome.kind === "gaveUp" && supervisor.state.lastStatus === 0) {
      this.log(
        "warning",
        "its last exit was clean: if it forks into the background, tell it to stay in the foreground",
      );
    }
    if (outcome.kind === "survived") {
      // The files stay, so that OpenRC shows the service as unsupervised and no second daemon is started.
      this.remember(supervisor.lastPid, true);
      return 1;
    }
    if (places.openrc !== undefined && script !== undefined && outcome.kind !== "startFailed") {
      const endedByItself = outcome.kind !== "stopped" && this.outwaitOpenRc(supervisor);
      if (endedByItself && outcome.kind === "gaveUp") markFailed(places.openrc, script);
      else markStopped(places.openrc);
    }
    removeFiles(places);
    return outcome.kind === "startFailed" ? 1 : 0;
  }

  private remember(daemonPid: number, hasSurvivors: boolean): void {
    const daemon = sys.isChild(daemonPid) ? identify(daemonPid) : undefined;
    saveEntry({ ...entryFor(this.settings, this.service, self.pid), daemon, hasSurvivors });
  }

  /** An openrc-run that is still starting the service would mark it started after us. False if a stop came first. */
  private outwaitOpenRc({ residence }: Supervisor): boolean {
    const { openrc } = this.settings.places;
    for (let pause = 2; openrc !== undefined && isStarting(openrc); pause = Math.min(pause * 2, longestLook)) {
      if (residence.awaitSignals(sys.now() + pause).includes(Signal.TERM)) return false;
    }
    return true;
  }
}
