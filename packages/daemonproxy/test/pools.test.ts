import { expect, test } from "bun:test";
import { descriptorPoolLimits, parsePool, servicePoolLimits } from "../src/startup/pools.ts";
import { Rig } from "./rig.ts";

// biome-ignore format: a table
test.each([
  ["10", 10, 512], ["2x100", 2, 100], ["1x1k", 1, 1024], ["1x2KiB", 1, 2048], ["1x2KB", 1, 2000], ["1x1M", 1, 2 ** 20],
  ["1x1gb", 1, 1e9], ["1x70B", 1, 70],
])("a pool of %s", (text, count, bytes) => {
  using rig = new Rig();
  expect(parsePool(text, servicePoolLimits, rig.proxy.log)).toEqual({ count, bytes });
});

test("a pool out of range is clamped with a warning, and a malformed one refused", () => {
  using rig = new Rig();
  const parse = (text, limits = descriptorPoolLimits) => parsePool(text, limits, rig.proxy.log);
  expect([parse("1x1m"), parse("70000x1", servicePoolLimits)]).toEqual([
    { count: 7, bytes: 4096 },
    { count: 65535, bytes: 64 },
  ]);
  rig.turn();
  expect(rig.log().map((line) => /^warning: .*(m..imum)/.exec(line)?.[1])).toEqual([
    "minimum",
    "maximum",
    "maximum",
    "minimum",
  ]);
  for (const text of ["", "x", "1x", "1k", "1x1t", "1x1ib", "1X2", " 1", "1x2x3"]) expect(parse(text)).toBeUndefined();
});
