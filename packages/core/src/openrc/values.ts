import type { Bytes } from "../bytes.ts";
import { quote } from "../bytes.ts";
import { UsageError } from "../failure.ts";
import type { Action } from "../launch/plan.ts";
import { parseSignal } from "../signals.ts";

// Each takes the option or variable that the text came from, to name it in a refusal.

export function badValue(source: string, text: Bytes, wayOut: string): UsageError {
  return new UsageError(`invalid value ${quote(text)} for ${source}`, { wayOut });
}

export function readInteger(source: string, text: Bytes, lowest = -0x80000000, highest = 0x7fffffff): number {
  const value = /^[ \t]*[+-]?\d+$/.test(text) ? Number(text) : Number.NaN;
  if (value >= lowest && value <= highest) return value;
  const range = highest < 0x7fffffff ? ` from ${lowest} to ${highest}` : lowest >= 0 ? `, ${lowest} or more` : "";
  throw badValue(source, text, `give a whole number${range}`);
}

export function readSignal(source: string, text: Bytes): number {
  const signal = /^(?:SIG)?NULL$/.test(text) ? 0 : parseSignal(text);
  if (signal === undefined) throw badValue(source, text, "give a signal's name, such as HUP, or a number up to 64");
  return signal;
}

export function readUmask(source: string, text: Bytes): number {
  if (!/^0*[0-7]{1,4}$/.test(text)) throw badValue(source, text, "give an octal mode, such as 027");
  return Number.parseInt(text, 8) & 0o777;
}

export function readIoPriority(source: string, text: Bytes): Action {
  const [, classText, levelText = "0"] = /^([0-3])(?::(\d+))?$/.exec(text) ?? [];
  const ioClass = Number(classText);
  const level = ioClass === 0 ? 0 : ioClass === 3 ? 7 : Number(levelText);
  if (classText === undefined || level > 7)
    throw badValue(source, text, "give a class from 0 to 3, and perhaps :LEVEL from 0 to 7");
  return { kind: "ioPriority", ioClass, level };
}

/** In C's notation: `0x2f`, `057` or `47`. */
export function readSecureBits(source: string, text: Bytes): number {
  const isOctal = /^0[0-7]*$/.test(text);
  const bits = isOctal
    ? Number.parseInt(text, 8)
    : /^(?:0[xX][\da-fA-F]+|[1-9]\d*)$/.test(text)
      ? Number(text)
      : Number.NaN;
  if (!(bits <= 0x7fffffff)) throw badValue(source, text, "give a number, such as 0x2f");
  return bits;
}

/** A descriptor's number, the socket, or nothing to wait for. */
export function readNotify(source: string, text: Bytes): number | "socket" | undefined {
  if (/^socket(?::|$)/.test(text)) return text === "socket:ready" ? "socket" : undefined;
  if (!/^fd:\d{1,9}$/.test(text)) throw badValue(source, text, "give fd:N or socket:ready");
  return Number(text.slice("fd:".length));
}
