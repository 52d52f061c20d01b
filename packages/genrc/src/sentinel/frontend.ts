import type { Bytes } from "@daemonbox/core/bytes";
import { Severity, syslog } from "@daemonbox/core/logging/syslog";
import { removePidfileOf, writePidfile } from "@daemonbox/core/pidfile";
import type { ProcessIdentity } from "@daemonbox/core/process/identity";
import { forgetBirth } from "@daemonbox/core/run-directory/births";
import { Records } from "@daemonbox/core/run-directory/records";
import { Signal } from "@daemonbox/core/signals";
import type { Frontend } from "@daemonbox/core/supervision/frontend";
import type { Supervisor } from "@daemonbox/core/supervision/supervisor";
import { self } from "@daemonbox/core/system/caller";
import { sys } from "@daemonbox/core/system/native";

export const toolName = "genrc";

/** What the verbs ask of a sentinel. These are real-time signals, which nobody sends to a pid file's process by habit. */
export const Request = { cease: 40, reopenLogs: 41 } as const;

/** The answer to `Request.reopenLogs`, in the saved state under `reopeningKey`. */
export interface Reopening {
  readonly count: number;
  readonly failures: readonly Bytes[];
}

export const reopeningKey = "reopening";

/** The sentinel of each source's key, for the times when the source does not lead to it. */
export const sentinelRecords: Records<ProcessIdentity> = new Records("sentinel");

export interface FrontendSettings {
  readonly key: Bytes;
  readonly pidfile: Bytes | undefined;
  readonly facility: number;
}

function onSignal(signal: number, supervisor: Supervisor): void {
  if (signal === Signal.HUP) supervisor.send({ kind: "hurry" });
  else if (signal === Request.reopenLogs) {
    const { store } = supervisor.residence;
    const count = (store.get<Reopening>(reopeningKey)?.count ?? 0) + 1;
    store.set(reopeningKey, { count, failures: supervisor.reopenLogs() } satisfies Reopening);
  }
}

/** What makes the shared supervisor a sentinel: its signals, its pid file and its notes. */
export function makeFrontend({ key, pidfile, facility }: FrontendSettings): Frontend {
  return {
    stopSignals: [Signal.TERM, Signal.INT],
    ceaseSignal: Request.cease,
    onSignal,
    onLaunched(pid, { state }) {
      try {
        if (pidfile !== undefined) writePidfile(pidfile, pid);
      } catch (error) {
        // The start fails, and must not wait for a command that ignores the stop signal.
        if (state.launches === 1) sys.killGroup(pid, Signal.KILL);
        throw error;
      }
    },
    onWaiting() {
      if (pidfile !== undefined) writePidfile(pidfile, self.pid);
    },
    onFinished(_outcome, { lastPid }) {
      if (sentinelRecords.read(key)?.pid === self.pid) {
        forgetBirth(key);
        sentinelRecords.remove(key);
      }
      if (pidfile !== undefined) for (const pid of [lastPid, self.pid]) removePidfileOf(pidfile, pid);
      return 0;
    },
    log: (level, text) => syslog.note({ facility, severity: Severity[level], tag: toolName }, text),
  };
}
