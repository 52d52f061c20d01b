import { expect, test } from "bun:test";
import { nextRestart, noHistory } from "../src/supervision/pace.ts";

const noDelays = { delay: 0, step: 0, cap: 0 };

/** The delay after each death at these times, until the pace gives up. */
function delaysAt(pace, times) {
  let history = noHistory;
  return times.map((now, restarts) => {
    const restart = nextRestart(pace, history, { now, restarts, ranFor: now - (times[restarts - 1] ?? 0) });
    history = restart?.history ?? history;
    return restart?.delay ?? "gives up";
  });
}

test("a counted pace gives up past its maximum, unless the period has passed", () => {
  const pace = { kind: "counted", max: 2, period: 100, ...noDelays };
  expect(delaysAt(pace, [0, 50, 100])).toEqual([0, 0, "gives up"]);
  expect(delaysAt(pace, [0, 50, 101, 102, 103, 104])).toEqual([0, 0, 0, 0, 0, "gives up"]);
  expect(delaysAt({ ...pace, period: 0 }, [0, 1e6, 1e9])).toEqual([0, 0, "gives up"]);
  expect(delaysAt({ ...pace, max: 0 }, [0, 1, 2, 3])).toEqual([0, 0, 0, 0]);
});

test("the step raises the delay up to the cap, which binds only with a step", () => {
  const pace = { kind: "counted", max: 0, period: 1000, delay: 10, step: 128, cap: 300 };
  expect(delaysAt(pace, [0, 1, 2, 2000])).toEqual([138, 266, 300, 10]);
  expect(delaysAt({ ...pace, delay: 500, step: 0 }, [0])).toEqual([500]);
});

test("a sliding pace sees bursts that a fixed window would cut in two", () => {
  const pace = { kind: "sliding", max: 2, period: 100, ...noDelays };
  expect(delaysAt(pace, [0, 90, 110, 120])).toEqual([0, 0, 0, "gives up"]);
  expect(delaysAt({ ...pace, pause: 900 }, [0, 1, 2, 903, 904, 905])).toEqual([0, 0, 900, 0, 0, 900]);
});

test("a doubling pace starts over after a healthy run, but its maximum counts all restarts", () => {
  const pace = { kind: "doubling", first: 100, cap: 500, healthyRun: 1000, max: 6 };
  expect(delaysAt(pace, [0, 1, 2, 3, 2000, 2001, 9000])).toEqual([100, 200, 400, 500, 100, 200, "gives up"]);
});
