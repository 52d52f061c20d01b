import type { Bytes } from "@daemonbox/core/bytes";
import { lowerAscii } from "@daemonbox/core/bytes";
import { parseInteger } from "../commands/fields.ts";
import type { Log } from "../log.ts";
import type { Pool } from "../settings.ts";

type Range = readonly [minimum: number, maximum: number];

export interface PoolLimits {
  readonly option: string;
  readonly count: Range;
  readonly bytes: Range;
  readonly defaultBytes: number;
}

export const descriptorPoolLimits: PoolLimits = {
  option: "--fd-pool",
  count: [7, 1024],
  bytes: [32, 4096],
  defaultBytes: 96,
};
export const servicePoolLimits: PoolLimits = {
  option: "--service-pool",
  count: [1, 65535],
  bytes: [64, Number.MAX_SAFE_INTEGER],
  defaultBytes: 512,
};

/** `k` and `KiB` are 1024, and `KB` is 1000. */
function parseSize(text: Bytes): number | undefined {
  const [, digits, prefix, unit] = /^(-?\d+)(?:([kmg])(i?b)?|b)?$/.exec(lowerAscii(text)) ?? [];
  const amount = parseInteger(digits);
  const power = prefix === undefined ? 0 : "kmg".indexOf(prefix) + 1;
  return amount === undefined ? undefined : Number(amount) * (unit === "b" ? 1000 : 1024) ** power;
}

/** `N` or `NxM`. A value out of range is moved into it, with a warning. */
export function parsePool(text: Bytes, limits: PoolLimits, log: Log): Pool | undefined {
  const [, countText, size] = /^([^x]*)(?:x(.*))?$/.exec(text) ?? [];
  const [count, bytes] = [parseInteger(countText), size === undefined ? limits.defaultBytes : parseSize(size)];
  if (count === undefined || bytes === undefined) return undefined;
  const clamp = (what: string, value: number, [minimum, maximum]: Range): number => {
    if (value < minimum) log.write("warning", `${limits.option} ${what} raised to the minimum of ${minimum}`);
    if (value > maximum) log.write("warning", `${limits.option} ${what} lowered to the maximum of ${maximum}`);
    return Math.min(Math.max(value, minimum), maximum);
  };
  return { count: clamp("count", Number(count), limits.count), bytes: clamp("size", bytes, limits.bytes) };
}
