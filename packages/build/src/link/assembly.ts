// Step 3: write the runtime out as assembly, so that the system's linker can treat it as one more object file.

import type { Binder } from "./bindings.ts";
import { type Segment, SegmentFlag } from "./elf.ts";
import { hex, roundUp } from "./numbers.ts";
import { POINTER_SIZE, type Runtime, type Slot } from "./runtime.ts";

/** The name under which the assembler finds Bun's executable. */
export const RUNTIME_FILE = "runtime";
export const THREAD_LOCAL_SECTION = ".bun.tls";

export function sectionOf({ address }: Segment): string {
  return `.bun.${hex(address)}`;
}

function include(fileOffset: number, length: number): string[] {
  // To the assembler a length of zero means the rest of the file.
  return length === 0 ? [] : [`.incbin "${RUNTIME_FILE}", ${hex(fileOffset)}, ${hex(length)}`];
}

function define(name: string, address: number): string {
  return `.globl ${name}; .set ${name}, ${hex(address)}`;
}

/**
 * The segment's bytes, with a reference to a symbol in each slot. The layout gives it its permissions. Were the
 * section writable, the C library would patch some slots at each start, and cost a parked process those pages.
 */
function segmentBytes(segment: Segment, pointers: Slot[], bind: Binder): string[] {
  const { address, fileOffset, fileSize, flags } = segment;
  const lines = [`.section ${sectionOf(segment)}, "${flags & SegmentFlag.execute ? "ax" : "a"}", %progbits`];
  let done = 0;
  for (const slot of pointers.filter((slot) => slot.address >= address && slot.address < address + fileSize)) {
    lines.push(...include(fileOffset + done, slot.address - address - done), `.quad ${bind(slot)}`);
    done = slot.address - address + POINTER_SIZE;
  }
  return [...lines, ...include(fileOffset + done, fileSize - done)];
}

/** Padded to its alignment, as the runtime's code counts back from the end to find a variable. */
function threadLocalBytes({ fileOffset, fileSize, memorySize, alignment }: Segment): string[] {
  return [
    `.section ${THREAD_LOCAL_SECTION}, "awT", %progbits`,
    `.balign ${alignment}`,
    ...include(fileOffset, fileSize),
    `.fill ${roundUp(memorySize, alignment) - fileSize}`,
  ];
}

/** What the crate's `entry` module reads in order to start the runtime. */
function startingFacts({ entry, programHeaders, copies }: Runtime, bind: Binder): string[] {
  return [
    define("bun_entry", entry),
    define("bun_program_headers", programHeaders.address),
    '.section .rodata.bun, "a", %progbits',
    ".globl bun_copies_start, bun_copies_end, bun_program_header_count",
    `.balign ${POINTER_SIZE}`,
    "bun_copies_start:",
    ...copies.map((copy) => `.quad ${hex(copy.address)}, ${bind(copy)}, ${copy.symbol.size}`),
    "bun_copies_end:",
    `bun_program_header_count: .short ${programHeaders.count}`,
  ];
}

export function writeAssembly(runtime: Runtime, bind: Binder): string {
  const optional = runtime.pointers.filter(({ symbol }) => symbol.isImport && symbol.isWeak);
  return [
    ...optional.map(({ symbol }) => `.weak ${symbol.name}`),
    ...runtime.nodeApi.map(({ name, address }) => define(name, address)),
    ...runtime.loaded.flatMap((segment) => segmentBytes(segment, runtime.pointers, bind)),
    ...threadLocalBytes(runtime.threadLocal),
    ...startingFacts(runtime, bind),
    // Without this note the linker would ask for an executable stack.
    '.section .note.GNU-stack, "", %progbits',
    "",
  ].join("\n");
}
