import type { Bytes } from "@daemonbox/core/bytes";
import { quote } from "@daemonbox/core/bytes";
import { Failure, UsageError } from "@daemonbox/core/failure";
import { addDaemonRecord, pidfileOutside } from "@daemonbox/core/openrc/daemon-records";
import type { Messages } from "@daemonbox/core/openrc/messages";
import { readProcessSettings } from "@daemonbox/core/openrc/process-settings";
import { callingRelease } from "@daemonbox/core/openrc/variables";
import { writePidfile } from "@daemonbox/core/pidfile";
import { canonicalPath } from "@daemonbox/core/run-directory/directory";
import { makeCommandFifo } from "@daemonbox/core/supervision/command-fifo";
import { StartFailure } from "@daemonbox/core/supervision/handshake";
import type { Service } from "@daemonbox/core/supervision/service";
import { superviseInBackground } from "@daemonbox/core/supervision/start";
import { self } from "@daemonbox/core/system/caller";
import { closing } from "@daemonbox/core/system/descriptors";
import { claim, withServiceLock } from "./claim.ts";
import { pruneOwnFolder, removeFiles } from "./clean-up.ts";
import type { Settings } from "./frontend.ts";
import { entryFor, toolName } from "./frontend.ts";
import type { Invocation } from "./invocation.ts";
import { findScript } from "./openrc-marks.ts";
import { removeOwnValues, writeValues } from "./openrc-values.ts";
import type { Line } from "./options.ts";
import type { Places } from "./places.ts";
import { isUserMode, placesToStart } from "./places.ts";
import type { RespawnPace } from "./policy.ts";
import { doubtsAbout, givenSchedule, readPace } from "./policy.ts";
import { register } from "./registry.ts";
import { describeService } from "./service.ts";

function doubtsAboutHealth(line: Line, { policy, check }: Service): Bytes[] {
  if (policy.health !== undefined) {
    return check === undefined
      ? ["there is no service script and no --healthcheck, so every health check will fail"]
      : [];
  }
  return line.has("healthcheck") ? ["--healthcheck never runs without --healthcheck-timer or --healthcheck-delay"] : [];
}

function tellOpenRc(
  { openrc, pidfile, recordedPidfile }: Places,
  line: Line,
  pace: RespawnPace,
  words: readonly Bytes[],
): void {
  if (openrc === undefined) return;
  const [program = ""] = words;
  removeOwnValues(openrc);
  writeValues(openrc, {
    pidfile,
    exec: program,
    argc: words.length,
    ...Object.fromEntries(words.map((word, index) => [`argv_${index}`, word])),
    retry: givenSchedule(line),
    respawn_max: line.last("respawn-max") ?? pace.max,
    respawn_delay: line.last("respawn-delay") ?? 0,
    respawn_period: line.last("respawn-period") ?? (pace.period === 0 ? 0 : `${pace.period / 1000}sec`),
    ...(pace.step === 0 ? {} : { respawn_delay_step: pace.step, respawn_delay_cap: pace.cap }),
  });
  addDaemonRecord(openrc, { program, words, pidfile: recordedPidfile });
}

export function start(invocation: Invocation, messages: Messages): void {
  const { line, command } = invocation;
  if (!command[0]) throw new UsageError("there is no program to start", { wayOut: "see --help" });
  if (invocation.name === undefined && !line.has("pidfile") && command.length === 1 && !command[0].includes("/")) {
    const wayOut = `give the program after the name or, if ${quote(command[0])} is the program, give --pidfile FILE`;
    throw new UsageError("there is no program to start, or no name for the service", { wayOut });
  }
  const pace = readPace(invocation, callingRelease());
  const process = readProcessSettings(line.options, messages);
  const found = placesToStart(invocation);
  const places = { ...found, recordedPidfile: pidfileOutside(process.chroot, found.pidfile) };
  const script = findScript(places.name, places.openrc, isUserMode(invocation));
  const service = describeService(invocation, { settings: process, pace, places, script });
  const settings: Settings = { places, script, uid: process.user?.uid ?? self.uid };

  withServiceLock(places, (release) => {
    claim(places, service.name);
    for (const doubt of [...doubtsAbout(pace), ...doubtsAboutHealth(line, service)]) messages.warn(doubt);
    messages.detail(`starting ${service.command.join(" ")}`);
    const prepare = (supervisorPid: number): void => {
      writePidfile(places.pidfile, supervisorPid);
      register(entryFor(settings, service, supervisorPid));
      tellOpenRc(places, line, pace, service.command);
      messages.detail(`detached a supervisor, pid ${supervisorPid}`);
      // Other starts can see the supervisor now, and need not sit out its wait for readiness.
      release();
    };
    try {
      closing(makeCommandFifo(places.fifo), (commands) =>
        superviseInBackground(
          { tool: toolName, service, settings },
          { key: canonicalPath(places.pidfile), commands, prepare },
        ),
      );
    } catch (error) {
      if (error instanceof StartFailure) throw new Failure(`${service.name} did not start: ${error.message}`, error);
      removeFiles(places);
      throw error;
    }
  });
  pruneOwnFolder();
}
