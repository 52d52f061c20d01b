import { parseDuration } from "@daemonbox/core/durations";
import { UsageError } from "@daemonbox/core/failure";
import { shellCodeOf } from "@daemonbox/core/process/status";
import { parseSchedule } from "@daemonbox/core/schedule/parse";
import type { Schedule } from "@daemonbox/core/schedule/schedule";
import { escalate } from "@daemonbox/core/schedule/schedule";
import { Signal } from "@daemonbox/core/signals";
import type { HealthPolicy, Policy, RestartOn } from "@daemonbox/core/supervision/policy";
import { restartOn } from "@daemonbox/core/supervision/policy";
import type { LineOf } from "../command-line.ts";
import { restartModes, runDefaults } from "../commands.ts";
import { closestName } from "../suggest.ts";
import { badValue, readCount, readDuration } from "./values.ts";

type Line = LineOf<"run">;

const backOff = { kind: "doubling", first: 100, cap: 30_000, healthyRun: 10_000 } as const;

/** An option's name and its text, as the readers of values take them. */
export function setting(line: Line, option: keyof typeof runDefaults): [option: string, text: string] {
  return [option, line.last(option) ?? runDefaults[option]];
}

function readRestart(line: Line, isOnTerminal: boolean): RestartOn {
  const [option, mode] = setting(line, "restart");
  if (mode === "no") {
    if (line.has("max-restarts")) throw new UsageError("--max-restarts needs --restart on-failure or --restart always");
    return restartOn.never;
  }
  if (mode !== "on-failure" && mode !== "always") {
    const meant = closestName(mode, restartModes);
    throw badValue(option, mode, `not one of ${restartModes.join(", ")}`, meant && `did you mean ${meant}?`);
  }
  const ends = mode === "always" ? restartOn.always : restartOn.failure;
  // Ctrl-C reaches only the command, so its death is all that we learn of the wish to stop.
  if (!isOnTerminal) return ends;
  const exitCodes = { listed: [...ends.exitCodes.listed, shellCodeOf(Signal.INT)], inverted: true };
  return { ...ends, exitCodes, signals: { listed: [Signal.INT], inverted: true } };
}

/** One wait alone is followed by KILL, as it is for `docker stop`. */
function readStop(text: string): Schedule {
  const wait = parseDuration(text);
  return wait === undefined
    ? parseSchedule(text, Signal.TERM, "--stop")
    : escalate([Signal.TERM, wait], [Signal.KILL, 5000]);
}

function readHealth(line: Line): HealthPolicy {
  const interval = readDuration(...setting(line, "health-interval"));
  return {
    delay: interval,
    interval,
    timeout: readDuration(...setting(line, "health-timeout")),
    failures: readCount(...setting(line, "health-retries"), 1),
    hasRemedy: false,
  };
}

export function readPolicy(line: Line, isOnTerminal: boolean): Policy {
  const limit = line.last("max-restarts");
  const health = readHealth(line);
  return {
    pace: { ...backOff, max: limit === undefined ? undefined : readCount("max-restarts", limit, 0) },
    restartOn: readRestart(line, isOnTerminal),
    stop: readStop(setting(line, "stop")[1]),
    scope: "tree",
    health: line.has("health") ? health : undefined,
  };
}
