import { expect, test } from "bun:test";
import { interleave, median } from "../../bench/support/sampling.ts";
import { missesTarget } from "../../bench/support/table.ts";

test("contenders take turns, and the first round does not count", async () => {
  const order = [];
  const medians = await interleave(2, { ours: () => order.push("ours"), peer: () => order.push("peer") });
  expect(order).toEqual(["ours", "peer", "peer", "ours", "ours", "peer"]);
  expect(medians).toEqual({ ours: 4.5, peer: 4.5 });
  expect(median([10, 2, 9])).toBe(9);
});

test.each([
  [{ atMost: 6 }, false],
  [{ atMost: 5 }, true],
  [{ atLeast: 7 }, true],
  [{ ratioAtMost: 3 }, false],
  [{ ratioAtMost: 2 }, true],
  [{ ratioAtLeast: 4 }, true],
])("6 against a peer's 2, with the target %j, is a miss: %p", (target, isMiss) => {
  expect(missesTarget({ measure: "", unit: "", ours: 6, peer: { name: "", value: 2 }, target })).toBe(isMiss);
});
