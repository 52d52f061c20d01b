import type { Bytes } from "@daemonbox/core/bytes";
import type { Plan, Step } from "@daemonbox/core/launch/plan";
import { shellCommand } from "@daemonbox/core/launch/plan";
import { expandHome } from "@daemonbox/core/openrc/identity";
import { loggerPlan } from "@daemonbox/core/openrc/loggers";
import { notificationFor } from "@daemonbox/core/openrc/notify-socket";
import type { ProcessSettings } from "@daemonbox/core/openrc/process-settings";
import { daemonProgram, redirections } from "@daemonbox/core/openrc/process-settings";
import { baseName } from "@daemonbox/core/paths";
import type { Pace } from "@daemonbox/core/supervision/pace";
import type { Output, Service } from "@daemonbox/core/supervision/service";
import { standardStreams } from "@daemonbox/core/supervision/service";
import { caller } from "@daemonbox/core/system/caller";
import type { Invocation } from "./invocation.ts";
import type { Line } from "./options.ts";
import type { Places } from "./places.ts";
import { readPolicy } from "./policy.ts";

const logFileMode = 0o600;

/** They run as the supervisor does: outside any chroot, with the caller's identity and whole environment. */
function probePlans(line: Line, script: Bytes | undefined): Record<"check" | "remedy", Plan | undefined> {
  const planOf = (name: "healthcheck" | "unhealthy"): Plan | undefined => {
    const command = line.last(name);
    if (command !== undefined) return { steps: [], target: shellCommand(command, caller.environment) };
    if (script === undefined || line.has("healthcheck")) return undefined;
    return { steps: [], target: { path: script, words: [script, name], environment: caller.environment } };
  };
  return { check: planOf("healthcheck"), remedy: planOf("unhealthy") };
}

/** A file beats a logger for the same stream. */
function loggers(line: Line, settings: ProcessSettings): Output[] {
  return (["stdout", "stderr"] as const).flatMap((stream, index): Output[] => {
    const command = line.has(stream) ? undefined : line.last(`${stream}-logger`);
    if (!command) return [];
    return [{ targets: [index + 1], destination: { kind: "logger", plan: loggerPlan(command, settings) } }];
  });
}

export interface Ingredients {
  readonly settings: ProcessSettings;
  readonly pace: Pace;
  readonly places: Places;
  readonly script: Bytes | undefined;
}

export function describeService(
  { line, name, command }: Invocation,
  { settings, pace, places, script }: Ingredients,
): Service {
  const program = expandHome(command[0] ?? "", settings.home);
  const words = [program, ...command.slice(1)];
  const { notification, environment } = notificationFor(settings, places.openrc, places.pidfile);
  const { check, remedy } = probePlans(line, script);
  const policy = readPolicy(line, pace, { remedy: remedy !== undefined, notification: notification !== undefined });
  const steps: Step[] = [
    { kind: "newSession" },
    ...settings.surroundings,
    ...settings.privileges,
    ...redirections(line.options, logFileMode),
  ];
  return {
    name: name ?? baseName(program),
    command: words,
    policy,
    plan: { steps, target: daemonProgram(program, words, environment) },
    placements: standardStreams,
    outputs: loggers(line, settings),
    notification,
    check: policy.health && check,
    remedy: policy.health && remedy,
  };
}
