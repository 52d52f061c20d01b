import type { Bytes } from "../bytes.ts";
import { quote } from "../bytes.ts";
import { parseDuration } from "../durations.ts";
import { UsageError } from "../failure.ts";
import { parseSignal } from "../signals.ts";
import type { Schedule, ScheduleItem } from "./schedule.ts";
import { escalate } from "./schedule.ts";

/**
 * A schedule in OpenRC's notation, which our own commands share: signals and waits joined by `/`, or one wait that
 * follows `firstSignal`. A wait of 0 ends it, and `forever` waits without limit. `option` is for messages.
 */
export function parseSchedule(text: Bytes, firstSignal: number, option: string): Schedule {
  const refuse = (cause: Bytes): UsageError =>
    new UsageError(`${option} ${quote(text)}: ${cause}`, {
      wayOut: "give seconds, or signals and seconds joined by slashes: TERM/10/KILL/5",
    });
  const parseItem = (word: Bytes): ScheduleItem => {
    if (word === "forever") return { kind: "wait" };
    if (/^\d/.test(word)) {
      const duration = parseDuration(word);
      if (duration === undefined) throw refuse(`${quote(word)} is not a whole number of seconds`);
      return { kind: "wait", duration };
    }
    const signal = parseSignal(word.replace(/^-/, ""));
    if (signal === undefined) throw refuse(word === "" ? "an item is empty" : `${quote(word)} is not a signal`);
    return { kind: "signal", signal };
  };

  const words = text.split("/");
  if (words.filter((word) => word === "forever").length > 1) throw refuse("forever may appear only once");
  const items = words.map(parseItem);
  const [first] = items;
  if (items.length === 1) {
    if (first?.kind !== "wait" || first.duration === undefined) throw refuse("one item alone must be a number");
    return escalate([firstSignal, first.duration]);
  }
  const end = items.findIndex((item) => item.kind === "wait" && item.duration === 0);
  return { items: end < 0 ? items : items.slice(0, end + 1) };
}
