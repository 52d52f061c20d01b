// Step 6: check that the linker made what we meant.

import type { Architecture } from "../architectures.ts";
import { assume } from "../steps.ts";
import { type Elf, type Segment, SegmentType } from "./elf.ts";
import { hex, roundUp } from "./numbers.ts";
import type { Runtime } from "./runtime.ts";

export const SIZE_LIMIT = 56_000_000;
/** All but the newest kernels refuse a file whose table of segments is longer than 4096 bytes. */
export const SEGMENT_LIMIT = 73;

/** Where the block follows the thread pointer, this much of the C library's comes between, padded to its alignment. */
const THREAD_CONTROL_SIZE = 16;

function verifyThreadLocal(block: Segment, original: Segment, { threadLocals }: Architecture): void {
  const gap = ({ alignment }: Segment): number => roundUp(THREAD_CONTROL_SIZE, alignment);
  assume(
    threadLocals === "before" ? block.alignment === original.alignment : gap(block) === gap(original),
    "our thread-local data is aligned more strictly than Bun's, and would move it",
  );
  assume(
    threadLocals === "after" || roundUp(block.memorySize, block.alignment) === block.fileSize,
    "the linker put something between Bun's thread-local data and the thread pointer",
  );
}

export function verifyBinary({ segments }: Elf, size: number, runtime: Runtime, architecture: Architecture): void {
  assume(
    !segments.some(({ type }) => type === SegmentType.interpreter || type === SegmentType.dynamic),
    "the binary is not static",
  );
  assume(
    size <= SIZE_LIMIT,
    `the binary has ${size} bytes, over the limit of ${SIZE_LIMIT}: see "Size" in docs/static-link.md`,
  );
  assume(
    segments.length <= SEGMENT_LIMIT,
    `the binary has ${segments.length} segments, and most kernels load no more than ${SEGMENT_LIMIT}`,
  );
  for (const { address, memorySize, flags } of runtime.loaded) {
    const placed = segments.find((segment) => segment.type === SegmentType.load && segment.address === address);
    assume(
      placed?.memorySize === memorySize && placed.flags === flags,
      `the linker moved or changed Bun's segment at ${hex(address)}`,
    );
  }
  const threadLocal = segments.find(({ type }) => type === SegmentType.threadLocal);
  assume(threadLocal, "the linker left out the thread-local data");
  verifyThreadLocal(threadLocal, runtime.threadLocal, architecture);
}
