import type { Bytes } from "@daemonbox/core/bytes";
import { quote } from "@daemonbox/core/bytes";
import { UsageError } from "@daemonbox/core/failure";
import type { Schedule, ScheduleItem } from "@daemonbox/core/schedule/schedule";
import { escalate } from "@daemonbox/core/schedule/schedule";
import { Signal } from "@daemonbox/core/signals";
import { findSignal, parseNumber } from "./values.ts";

const longestItem = 19;

/** A `--retry` value in dpkg's notation, where N alone is `SIGNAL/N/KILL/N` and `forever` repeats what follows. */
export function parseRetry(text: Bytes, firstSignal: number): Schedule {
  const refuse = (cause: Bytes): UsageError =>
    new UsageError(`--retry ${quote(text)}: ${cause}`, {
      wayOut: "give seconds, or signals and seconds joined by slashes: TERM/30/KILL/5",
    });
  const parseItem = (word: Bytes): ScheduleItem => {
    if (word === "") throw refuse("an item is empty");
    if (word.length > longestItem) throw refuse(`an item is longer than ${longestItem} bytes`);
    const isWait = /^\d/.test(word);
    const value = isWait ? parseNumber(word) : findSignal(word.replace(/^-/, ""));
    if (value === undefined) throw refuse(`${quote(word)} is not ${isWait ? "a whole number of seconds" : "a signal"}`);
    return isWait ? { kind: "wait", duration: value * 1000 } : { kind: "signal", signal: value };
  };

  const words = text.split("/");
  if (words.length === 1) {
    const only = parseItem(text);
    if (only.kind !== "wait") throw refuse("one item alone must be a number");
    return escalate([firstSignal, only.duration], [Signal.KILL, only.duration]);
  }
  const forever = words.indexOf("forever");
  if (forever !== words.lastIndexOf("forever")) throw refuse("forever may appear only once");
  if (forever === words.length - 1) throw refuse("forever needs items after it to repeat");
  const items = words.filter((word) => word !== "forever").map(parseItem);
  return { items, repeatFrom: forever < 0 ? undefined : forever };
}
