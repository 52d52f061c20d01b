import type { Bytes } from "@daemonbox/core/bytes";
import type { Milliseconds } from "@daemonbox/core/durations";
import { describeDuration, durationAdvice, parseDuration } from "@daemonbox/core/durations";
import { badValue, readInteger, readSignal } from "@daemonbox/core/openrc/values";
import { parseSchedule } from "@daemonbox/core/schedule/parse";
import type { Schedule } from "@daemonbox/core/schedule/schedule";
import { escalate } from "@daemonbox/core/schedule/schedule";
import { Signal } from "@daemonbox/core/signals";
import type { Delays, Pace } from "@daemonbox/core/supervision/pace";
import type { HealthPolicy, Policy } from "@daemonbox/core/supervision/policy";
import { restartOn } from "@daemonbox/core/supervision/policy";
import type { Invocation } from "./invocation.ts";
import type { Line, OptionName } from "./options.ts";

export type RespawnPace = Extract<Pace, { kind: "counted" | "sliding" }>;

const defaultTimeLimit: Milliseconds = 300_000;
const defaultStopWait: Milliseconds = 5000;
const firstReleaseWithBackOff = 62;

/** `-R` has meant two things, and no value suits both. */
const isLimit = (value: Bytes | undefined): boolean => /^(?:unlimited|\d+:\d+)$/i.test(value ?? "");

function duration(line: Line, ...names: OptionName[]): Milliseconds | undefined {
  const option = line.lastOf(...names);
  if (option?.value === undefined) return undefined;
  const parsed = parseDuration(option.value);
  if (parsed === undefined) throw badValue(`--${option.name}`, option.value, durationAdvice);
  return parsed;
}

function positiveDuration(line: Line, ...names: OptionName[]): Milliseconds | undefined {
  const parsed = duration(line, ...names);
  if (parsed === 0) throw badValue(`--${names[0]}`, line.lastOf(...names)?.value ?? "", "give a duration above 0");
  return parsed;
}

/** 0 means none. */
function timeLimit(line: Line, name: OptionName): Milliseconds | undefined {
  return (duration(line, name) ?? defaultTimeLimit) || undefined;
}

function readLimit(text: Bytes, delays: Delays): RespawnPace {
  if (/^unlimited$/i.test(text)) return { kind: "counted", max: 0, period: 0, ...delays };
  const [max = 0, seconds = 0] = /^\d{1,9}:\d{1,9}$/.test(text) ? text.split(":").map(Number) : [];
  if (max < 1 || seconds < 1) throw badValue("--respawn-limit", text, "give N:T, both 1 or more, or unlimited");
  return { kind: "sliding", max, period: seconds * 1000, ...delays };
}

/** The defaults are those of the OpenRC that the caller was written for. */
export function readPace({ line, isNamedForm }: Invocation, release: number | undefined): RespawnPace {
  const backsOff = isNamedForm && (release ?? 0) >= firstReleaseWithBackOff;
  const delays = {
    delay: duration(line, "respawn-delay") ?? 0,
    step: duration(line, "respawn-delay-step") ?? (backsOff ? 128 : 0),
    cap: duration(line, "respawn-delay-cap") ?? 30_000,
  };
  const max = readInteger("--respawn-max", line.last("respawn-max") ?? "10", 0);
  const period = duration(line, "respawn-period") ?? (backsOff ? 12_000 : isNamedForm ? 0 : 5000);
  const deciding = line.options.findLast(({ name, value }) =>
    name === "retry" ? isLimit(value) : name === "respawn-limit" || name === "respawn-max" || name === "respawn-period",
  );
  if (deciding?.name === "retry" || deciding?.name === "respawn-limit") return readLimit(deciding.value ?? "", delays);
  return { kind: deciding === undefined && !isNamedForm ? "sliding" : "counted", max, period, ...delays };
}

/** Settings that work, but not as their author can have meant. */
export function doubtsAbout({ max, period, delay, step, cap }: RespawnPace): Bytes[] {
  const doubts: Bytes[] = [];
  if (period > 0 && delay * max > period) {
    doubts.push(
      `${max} respawn delays outlast the respawn period of ${describeDuration(period)}, so the limit is never reached`,
    );
  }
  if (step > 0 && delay > cap)
    doubts.push(`the respawn delay is above its cap, so every wait is ${describeDuration(cap)}`);
  return doubts;
}

export function givenSchedule(line: Line): Bytes | undefined {
  return line.all("retry").findLast((value) => !isLimit(value));
}

export function readSchedule(line: Line): Schedule {
  const [schedule, signal] = [givenSchedule(line), readSignal("--signal", line.last("signal") ?? "TERM")];
  if (schedule !== undefined) return parseSchedule(schedule, signal, "--retry");
  return escalate([signal, defaultStopWait], [Signal.KILL, defaultStopWait]);
}

function readHealth(line: Line, hasRemedy: boolean): HealthPolicy | undefined {
  const interval = positiveDuration(line, "healthcheck-timer", "healthcheck-interval");
  const delay = positiveDuration(line, "healthcheck-delay") ?? interval;
  const timeout = timeLimit(line, "healthcheck-timeout");
  return delay === undefined ? undefined : { delay, interval, timeout, failures: 1, hasRemedy };
}

export function readPolicy(line: Line, pace: Pace, has: Readonly<Record<"remedy" | "notification", boolean>>): Policy {
  const when = line.last("respawn-on") ?? "always";
  if (when !== "always" && when !== "failure") throw badValue("--respawn-on", when, "give always or failure");
  const readiness = { timeout: timeLimit(line, "notify-timeout") };
  return {
    restartOn: restartOn[when],
    pace,
    stop: readSchedule(line),
    scope: line.has("stop-tree") ? "tree" : line.has("stop-group") ? "group" : "daemon",
    health: readHealth(line, has.remedy),
    readiness: has.notification ? readiness : undefined,
  };
}
