// Step 6: check that the linker made what we meant.

import { assume } from "../steps.ts";
import { type Elf, SegmentType } from "./elf.ts";
import { hex, roundUp } from "./numbers.ts";
import type { Runtime } from "./runtime.ts";

export const SIZE_LIMIT = 56_000_000;

export function verifyBinary({ segments }: Elf, size: number, runtime: Runtime): void {
  assume(
    !segments.some(({ type }) => type === SegmentType.interpreter || type === SegmentType.dynamic),
    "the binary is not static",
  );
  assume(
    size <= SIZE_LIMIT,
    `the binary has ${size} bytes, over the limit of ${SIZE_LIMIT}: see "Size" in docs/static-link.md`,
  );
  for (const { address, memorySize, flags } of runtime.loaded) {
    const placed = segments.find((segment) => segment.type === SegmentType.load && segment.address === address);
    assume(
      placed?.memorySize === memorySize && placed.flags === flags,
      `the linker moved or changed Bun's segment at ${hex(address)}`,
    );
  }
  const threadLocal = segments.find(({ type }) => type === SegmentType.threadLocal);
  assume(
    threadLocal && roundUp(threadLocal.memorySize, threadLocal.alignment) === threadLocal.fileSize,
    "the linker put something between Bun's thread-local data and the thread pointer",
  );
}
