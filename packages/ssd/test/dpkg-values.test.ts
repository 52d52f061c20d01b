import { expect, test } from "bun:test";
import { UsageError } from "@daemonbox/core/failure";
import { signalNames } from "@daemonbox/core/signals";
import fc from "fast-check";
import { parseRetry } from "../src/dpkg/schedule.ts";
import { parseNumber, parseUmask } from "../src/dpkg/values.ts";

const seeded = { seed: 1, numRuns: 500 };

test("numbers and masks", () => {
  expect(["0", "-0", " \t+07", "2147483647"].map(parseNumber)).toEqual([0, 0, 7, 2147483647]);
  for (const text of ["", "-1", "5 ", "0x1", "1e3", "2147483648", "\xa05"]) expect(parseNumber(text)).toBeUndefined();
  expect(["0", "022", "22", "0x12", "07777"].map(parseUmask)).toEqual([0, 18, 22, 18, 0o777]);
});

test("a number alone escalates from --signal to KILL", () => {
  expect(parseRetry("3", 1).items.map((item) => item.signal ?? item.duration)).toEqual([1, 3000, 9, 3000]);
});

test("a schedule comes back as it was written, wherever it repeats", () => {
  const signal = fc.integer({ min: 1, max: 31 }).chain((number) => {
    const name = signalNames[number - 1];
    const spellings = fc.constantFrom(name, `-${name}`, `sig${name}`, `-${number}`, `+${number}`);
    return spellings.map((word) => [word, { kind: "signal", signal: number }]);
  });
  const wait = fc.nat().map((seconds) => [`${seconds}`, { kind: "wait", duration: seconds * 1000 }]);
  const pieces = fc.array(fc.oneof(signal, wait), { minLength: 2 });
  const property = fc.property(pieces, fc.option(fc.nat(), { nil: undefined }), (written, place) => {
    const words = written.map(([word]) => word);
    const repeatFrom = place === undefined ? undefined : place % words.length;
    if (repeatFrom !== undefined) words.splice(repeatFrom, 0, "forever");
    expect(parseRetry(words.join("/"), 15)).toEqual({ items: written.map(([, item]) => item), repeatFrom });
  });
  fc.assert(property, seeded);
});

test("any other text is a usage error, or a schedule that can be run", () => {
  const unit = fc.constantFrom("/", "/", "forever", "TERM", "-", "+", "0", "9", " ", ".", "\xff");
  const property = fc.property(fc.string({ unit, maxLength: 6 }), (text) => {
    let schedule: ReturnType<typeof parseRetry>;
    try {
      schedule = parseRetry(text, 15);
    } catch (error) {
      expect(error).toBeInstanceOf(UsageError);
      return;
    }
    expect(schedule.items.length).toBeGreaterThan(schedule.repeatFrom ?? 0);
    for (const item of schedule.items) expect(item.signal ?? item.duration).toBeGreaterThanOrEqual(0);
  });
  fc.assert(property, seeded);
});
