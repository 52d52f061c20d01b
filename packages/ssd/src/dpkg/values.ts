import type { Bytes } from "@daemonbox/core/bytes";
import { quote } from "@daemonbox/core/bytes";
import { Failure, UsageError } from "@daemonbox/core/failure";
import type { Step } from "@daemonbox/core/launch/plan";
import { signalByName } from "@daemonbox/core/signals";

export const largestNumber = 0x7fffffff;

/** Decimal, from 0 to 2^31 - 1, after any blanks and a sign, as strtol(3) reads it. */
export function parseNumber(text: Bytes): number | undefined {
  const digits = /^[ \t-\r]*([+-]?\d+)$/.exec(text)?.[1];
  const value = Number(digits);
  return value >= 0 && value <= largestNumber ? Math.abs(value) : undefined;
}

export function parsePid(text: Bytes, option: string): number {
  const pid = parseNumber(text);
  if (!pid) throw new UsageError(`${option} ${quote(text)} is not a number above 0`);
  return pid;
}

export function parseSeconds(text: Bytes, option: string): number {
  const seconds = parseNumber(text);
  if (seconds === undefined) throw new UsageError(`${option} ${quote(text)} is not a whole number of seconds`);
  return seconds;
}

/** Any number is a signal here: one that the kernel rejects is a failed kill. */
export function findSignal(text: Bytes): number | undefined {
  return parseNumber(text) ?? signalByName(text);
}

export function parseSignal(text: Bytes): number {
  const signal = findSignal(text);
  if (signal !== undefined) return signal;
  throw new UsageError(`--signal ${quote(text)} is not a signal`, {
    wayOut: "give a number, or a name such as HUP, without a dash",
  });
}

/** In C's notation, so 22 is decimal. */
export function parseUmask(text: Bytes): number {
  const [, sign, digits = ""] = /^[ \t-\r]*([+-]?)(0[xX][\da-fA-F]+|0[0-7]*|[1-9]\d*)$/.exec(text) ?? [];
  const mask = /^0\d/.test(digits) ? Number.parseInt(digits, 8) : Number(digits);
  if (sign !== undefined && mask <= largestNumber && (sign !== "-" || mask === 0)) return mask & 0o777;
  throw new UsageError(`--umask ${quote(text)} is not a mask`, { wayOut: "write it in octal with a leading 0: 022" });
}

/** The text before the first colon, and the text after it if there is one. */
export function splitAtColon(text: Bytes): [Bytes, Bytes | undefined] {
  const colon = text.indexOf(":");
  return colon < 0 ? [text, undefined] : [text.slice(0, colon), text.slice(colon + 1)];
}

interface Ranking {
  readonly name: string;
  /** The kernel's number for the policy or class. */
  readonly code: number;
  /** Absent where the priority is fixed. */
  readonly range?: readonly [lowest: number, highest: number];
  readonly defaultPriority: number;
}

const policies: readonly Ranking[] = [
  { name: "other", code: 0, defaultPriority: 0 },
  { name: "fifo", code: 1, range: [1, 99], defaultPriority: 0 },
  { name: "rr", code: 2, range: [1, 99], defaultPriority: 0 },
];

const ioClasses: readonly Ranking[] = [
  { name: "real-time", code: 1, range: [0, 7], defaultPriority: 4 },
  { name: "best-effort", code: 2, range: [0, 7], defaultPriority: 4 },
  { name: "idle", code: 3, defaultPriority: 7 },
];

function parseRanking(text: Bytes, option: string, rankings: readonly Ranking[]): [code: number, priority: number] {
  const [name, priorityText] = splitAtColon(text);
  const given = priorityText === undefined ? undefined : parseNumber(priorityText);
  const subject = `${option} ${quote(text)}`;
  // dpkg's tool does not count this one as a usage error.
  if (priorityText !== undefined && given === undefined) throw new Failure(`${subject}: the priority is not a number`);
  const ranking = rankings.find((candidate) => candidate.name === name);
  if (ranking === undefined) {
    throw new UsageError(`${subject}: choose one of ${rankings.map((candidate) => candidate.name).join(", ")}`);
  }
  if (ranking.range === undefined) return [ranking.code, ranking.defaultPriority];
  const [lowest, highest] = ranking.range;
  const priority = given ?? ranking.defaultPriority;
  if (priority >= lowest && priority <= highest) return [ranking.code, priority];
  throw new UsageError(`${subject}: ${name} needs a priority from ${lowest} to ${highest}, after a colon`);
}

export function parseScheduler(text: Bytes): Step {
  const [policy, priority] = parseRanking(text, "--procsched", policies);
  return { kind: "scheduler", policy, priority };
}

export function parseIoPriority(text: Bytes): Step {
  const [ioClass, level] = parseRanking(text, "--iosched", ioClasses);
  return { kind: "ioPriority", ioClass, level, optional: true };
}
