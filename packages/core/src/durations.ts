import type { Bytes } from "./bytes.ts";

/** A span of time, or a point on the monotonic clock. */
export type Milliseconds = number;

// biome-ignore format: a table, with OpenRC's own spelling of "miliseconds"
const units: ReadonlyMap<string, Milliseconds> = new Map([
  ["ms", 1], ["miliseconds", 1], ["milliseconds", 1],
  ["", 1000], ["s", 1000], ["sec", 1000], ["seconds", 1000],
  ["m", 60_000], ["min", 60_000], ["minutes", 60_000],
  ["h", 3_600_000], ["hour", 3_600_000], ["hours", 3_600_000],
]);

/** What an error message offers in place of a bad duration. */
export const durationAdvice = "give a whole number of seconds, or one with a unit: 300ms, 5s, 2m, 1h";

/** A whole number, directly followed by a unit or by nothing for seconds. */
export function parseDuration(text: Bytes): Milliseconds | undefined {
  const [, digits, unit = ""] = /^(\d{1,12})([a-z]*)$/.exec(text) ?? [];
  const scale = units.get(unit);
  return digits === undefined || scale === undefined ? undefined : Number(digits) * scale;
}

/** `128 ms` or `5 s`, for messages. */
export function describeDuration(duration: Milliseconds): string {
  return duration % 1000 === 0 ? `${duration / 1000} s` : `${Math.round(duration)} ms`;
}
