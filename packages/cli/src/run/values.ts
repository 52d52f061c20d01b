import type { Bytes } from "@daemonbox/core/bytes";
import { quote, upperAscii } from "@daemonbox/core/bytes";
import type { Milliseconds } from "@daemonbox/core/durations";
import { durationAdvice, parseDuration } from "@daemonbox/core/durations";
import { UsageError } from "@daemonbox/core/failure";

export function badValue(option: string, text: Bytes, cause: string, wayOut?: string): UsageError {
  return new UsageError(`--${option} ${quote(text)}: ${cause}`, { wayOut });
}

export function readCount(option: string, text: Bytes, least: number, most = 1_000_000_000): number {
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  throw badValue(option, text, `not a whole number from ${least} to ${most}`);
}

export function readDuration(option: string, text: Bytes): Milliseconds {
  const duration = parseDuration(text);
  if (duration) return duration;
  throw badValue(option, text, duration === 0 ? "it must be more than zero" : "not a duration", durationAdvice);
}

/** Bytes, or a number with K, M or G, which are powers of 1024. */
export function readSize(option: string, text: Bytes): number {
  const [, digits, unit] = /^(\d{1,15})(?:([KMG])(?:I?B)?|B)?$/.exec(upperAscii(text)) ?? [];
  const size = Number(digits) * 1024 ** (unit === undefined ? 0 : "KMG".indexOf(unit) + 1);
  if (size > 0 && Number.isSafeInteger(size)) return size;
  throw badValue(option, text, "not a size", "give a number of bytes above zero, or one with a unit: 500K, 10M, 1G");
}
