import type { Group, User } from "@daemonbox/core/accounts";
import { findGroup, findUser, parseId } from "@daemonbox/core/accounts";
import type { Bytes } from "@daemonbox/core/bytes";
import { lowerAscii, quote, trimBlanks } from "@daemonbox/core/bytes";
import type { Milliseconds } from "@daemonbox/core/durations";
import { UsageError } from "@daemonbox/core/failure";
import type { Step } from "@daemonbox/core/launch/plan";
import { highestSignal, parseSignal } from "@daemonbox/core/signals";

// Each of these reads one option's value. The caller adds the name of the option or variable to what they throw.

export type KillMode = "process" | "group" | "mixed";

export function readName(text: Bytes): Bytes {
  if (trimBlanks(text) === "") throw new UsageError("the value is empty");
  return text;
}

/** Zero stays zero, which means no limit. */
export function readTimeout(text: Bytes): Milliseconds {
  if (!/^\d{1,12}$/.test(text)) throw new UsageError(`${quote(text)} is not a whole number of seconds`);
  return Number(text) * 1000;
}

export function readSignalOrZero(text: Bytes): number {
  const signal = parseSignal(text);
  if (signal === undefined) throw new UsageError(`unknown signal ${quote(text)}`);
  return signal;
}

export function readSignal(text: Bytes): number {
  const signal = readSignalOrZero(text);
  if (signal === 0) throw new UsageError(`${quote(text)} is not a signal that can be sent`);
  return signal;
}

export function readKillMode(text: Bytes): KillMode {
  const mode = lowerAscii(text);
  if (mode === "process" || mode === "group" || mode === "mixed") return mode;
  if (mode === "program") return "process";
  throw new UsageError(`unknown kill mode ${quote(text)}`, { wayOut: "give process, group or mixed" });
}

const facilities: ReadonlyMap<string, number> = new Map([
  ...["kern", "user", "mail", "daemon", "auth", "syslog", "lpr", "news", "uucp", "cron", "authpriv", "ftp"].map(
    (name, code) => [name, code] as const,
  ),
  ...Array.from({ length: 8 }, (_, index) => [`local${index}`, 16 + index] as const),
]);

export function readFacility(text: Bytes): number {
  const facility = facilities.get(lowerAscii(text));
  if (facility !== undefined) return facility;
  throw new UsageError(`unknown facility ${quote(text)}`, {
    wayOut: `give one of ${[...facilities.keys()].join(", ")}`,
  });
}

function readAccount<Account>(text: Bytes, kind: string, find: (key: Bytes | number) => Account | undefined): Account {
  const key = text.startsWith("+") ? parseId(text.slice(1)) : text;
  const account = key === undefined ? undefined : find(key);
  if (account !== undefined) return account;
  throw new UsageError(`unknown ${kind} ${quote(text)}`, {
    wayOut: /^\d+$/.test(text) ? `a number needs a plus sign: +${text}` : undefined,
  });
}

export function readUser(text: Bytes): User {
  return readAccount(text, "user", findUser);
}

export function readGroups(text: Bytes): Group[] {
  return text.split(",").map((name) => readAccount(trimBlanks(name), "group", findGroup));
}

/** The members of `[!]A,B,...`, where `!` stands for every other number from `lowest` to `highest`. */
function readSet(text: Bytes, lowest: number, highest: number, readItem: (item: Bytes) => number): number[] {
  const negated = text.startsWith("!");
  const items = text.slice(negated ? 1 : 0).split(",");
  const listed = items.map((item) => readItem(trimBlanks(item)));
  const all = Array.from({ length: highest - lowest + 1 }, (_, index) => lowest + index);
  return all.filter((member) => listed.includes(member) !== negated);
}

export function readExitCodes(text: Bytes): number[] {
  return readSet(text, 0, 255, (item) => {
    if (/^\d+$/.test(item) && Number(item) <= 255) return Number(item);
    throw new UsageError(`${quote(item)} in ${quote(text)} is not an exit code from 0 to 255`);
  });
}

export function readSignals(text: Bytes): number[] {
  return readSet(text, 1, highestSignal, readSignal);
}

// biome-ignore format: a table
const resources: Readonly<Record<string, readonly [resource: number, unit: bigint]>> = {
  t: [0, 1n], f: [1, 1024n], d: [2, 1024n], s: [3, 1024n], c: [4, 1024n], m: [5, 1024n],
  u: [6, 1n], n: [7, 1n], l: [8, 1024n], v: [9, 1024n],
};

/** `n64 c0` as steps of a launch, by letter. */
export function readLimits(text: Bytes): [letter: string, step: Step][] {
  const refuse = (cause: Bytes): UsageError =>
    new UsageError(`bad limit ${quote(text)}: ${cause}`, {
      wayOut: "give pairs of a letter from cdflmnpstuv and a number: 'n1024 c0'",
    });
  const pairs = [...lowerAscii(readName(text)).matchAll(/([^ \t])[ \t]*(-?\d+)?/g)];
  return pairs.map(([, letter = "", digits]) => {
    const [resource, unit = 1n] = resources[letter] ?? [];
    if (resource === undefined && letter !== "p") throw refuse(`no limit has the letter ${quote(letter)}`);
    if (digits === undefined) throw refuse(`${quote(letter)} needs a number`);
    const value = BigInt(digits) * unit;
    const [lowest, highest] = resource === undefined ? [-20n, 20n] : [0n, 2n ** 64n - 1n];
    if (value < lowest || value > highest) throw refuse(`${digits} is out of range`);
    if (resource === undefined) return [letter, { kind: "nice", value: Number(value) }];
    return [letter, { kind: "limit", resource, soft: String(value), hard: String(value) }];
  });
}
