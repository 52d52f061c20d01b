import { expect, test } from "bun:test";
import fc from "fast-check";
import { UsageError } from "../src/failure.ts";
import { parseSchedule } from "../src/schedule/parse.ts";
import { runSchedule } from "../src/schedule/run.ts";

const seeded = { seed: 1, numRuns: 500 };
const signal = (number) => ({ kind: "signal", signal: number });
const wait = (duration?) => ({ kind: "wait", duration });

test.each([
  ["7", [signal(1), wait(7000)]],
  ["TERM/5/-9/300ms", [signal(15), wait(5000), signal(9), wait(300)]],
  ["-SIGINT/forever", [signal(2), wait()]],
  ["TERM/0/KILL/5", [signal(15), wait(0)]],
])("%s in OpenRC's notation", (text, items) => {
  expect(parseSchedule(text, 1, "--retry")).toEqual({ items });
});

test.each(["", "TERM", "forever", "TERM/", "TERM/1.5", "NOPE/5", "-65/1", "forever/forever"])(
  "%j is refused",
  (text) => {
    expect(() => parseSchedule(text, 15, "--retry")).toThrow(UsageError);
  },
);

/** Runs a schedule on a fake clock, against a process that ends at `endsAt`. */
function simulate(schedule, endsAt) {
  let now = 0;
  const sent = [];
  const target = {
    signal: (number) => now < endsAt && sent.push([now, number]) > 0,
    waitForEnd(deadline = Number.POSITIVE_INFINITY) {
      now = Math.min(deadline, endsAt);
      return now === endsAt;
    },
  };
  return { ended: runSchedule(schedule, target, () => now), now, sent };
}

test("each signal goes out on time while the process lives, and the run ends when it does", () => {
  const item = fc.oneof(fc.integer({ min: 1, max: 64 }).map(signal), fc.nat(50).map(wait));
  const property = fc.property(fc.array(item), fc.integer({ min: 1, max: 200 }), (items, endsAt) => {
    const timeAt = (index) => items.slice(0, index).reduce((sum, { duration = 0 }) => sum + duration, 0);
    const due = items.flatMap(({ signal }, index) =>
      signal && timeAt(index) < endsAt ? [[timeAt(index), signal]] : [],
    );
    const total = timeAt(items.length);
    expect(simulate({ items }, endsAt)).toEqual({ ended: total >= endsAt, now: Math.min(total, endsAt), sent: due });
  });
  fc.assert(property, seeded);
});

test("the repeated part goes on until the end", () => {
  const { ended, sent } = simulate({ items: [signal(15), wait(5), signal(9), wait(10)], repeatFrom: 2 }, 30);
  expect([ended, sent.join(" ")]).toEqual([true, "0,15 5,9 15,9 25,9"]);
});
