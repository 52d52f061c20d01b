// Step 1: describe Bun's executable, and check everything about it that the later steps rely on.

import type { Architecture, RelocationKind } from "../architectures.ts";
import { assume } from "../steps.ts";
import { type DynamicSymbol, type Elf, type Relocation, type Segment, SegmentFlag, SegmentType } from "./elf.ts";
import { hex } from "./numbers.ts";

export const POINTER_SIZE = 8;
/** Room below the runtime for the binary's own ELF headers. */
export const HEADER_ROOM = 0x10000;

/** A place in the runtime that the dynamic loader would fill in. */
export interface Slot {
  kind: RelocationKind;
  address: number;
  symbol: DynamicSymbol;
  addend: number;
}

export interface Runtime {
  entry: number;
  /** In order of address. */
  loaded: Segment[];
  start: number;
  end: number;
  threadLocal: Segment;
  programHeaders: { address: number; count: number };
  /** In order of address. */
  pointers: Slot[];
  /** Variables of the C library that the runtime keeps its own copy of. */
  copies: Slot[];
  nodeApi: DynamicSymbol[];
}

function holds({ address: start }: Segment, length: number, address: number, size: number): boolean {
  return start <= address && address + size <= start + length;
}

function slotOf({ type, address, symbol, addend }: Relocation, loaded: Segment[], architecture: Architecture): Slot {
  const kind = architecture.relocations[type];
  assume(kind, `Bun has a relocation of type ${type} at ${hex(address)}, which the link cannot carry out`);
  assume(symbol, `Bun has a relocation without a symbol at ${hex(address)}`);
  const fits = (segment: Segment): boolean =>
    kind === "copy"
      ? holds(segment, segment.memorySize, address, symbol.size)
      : holds(segment, segment.fileSize, address, POINTER_SIZE);
  assume(
    loaded.some((segment) => segment.flags & SegmentFlag.write && fits(segment)),
    `Bun's relocation for ${symbol.name} at ${hex(address)} is outside its writable data`,
  );
  return { kind, address, symbol, addend };
}

function checkPagesAreApart(loaded: Segment[], pageSize: number): void {
  let freePage = 0;
  for (const { address, memorySize } of loaded) {
    assume(Math.floor(address / pageSize) >= freePage, `Bun's segment at ${hex(address)} overlaps the one before`);
    freePage = Math.ceil((address + memorySize) / pageSize);
  }
}

function threadLocalImage(elf: Elf, pointers: Slot[]): Segment {
  const [image, ...others] = elf.segments.filter(({ type }) => type === SegmentType.threadLocal);
  assume(image && others.length === 0, "Bun no longer has exactly one thread-local segment");
  assume(image.address % image.alignment === 0, "Bun's thread-local segment does not start on its own alignment");
  assume(
    !pointers.some(({ address }) => holds(image, image.fileSize, address, 1)),
    "Bun's thread-local data now holds a relocation",
  );
  return image;
}

export function describeRuntime(elf: Elf, architecture: Architecture): Runtime {
  assume(elf.machine === architecture.machine, `Bun is built for ELF machine ${elf.machine}, not for this target`);
  assume(elf.hasFixedAddresses, "Bun is now position-independent, and the link needs its addresses fixed");

  const loaded = elf.segments.filter(({ type }) => type === SegmentType.load);
  const [first, last] = [loaded[0], loaded.at(-1)];
  assume(first && last && first.fileOffset === 0, "Bun no longer loads its own program headers");
  assume(first.address >= 2 * HEADER_ROOM, `Bun starts at ${hex(first.address)}, with no room below for our headers`);
  checkPagesAreApart(loaded, architecture.pageSize);

  const slots = elf.relocations.map((relocation) => slotOf(relocation, loaded, architecture));
  const pointers = slots.filter(({ kind }) => kind !== "copy").sort((a, b) => a.address - b.address);
  const nodeApi = elf.symbols.filter(({ name, isImport }) => !isImport && /^(napi|node_api)_/.test(name));
  assume(nodeApi.length > 0, "Bun exports no Node-API functions: did trimming miss the call to process.dlopen?");

  return {
    entry: elf.entry,
    loaded,
    start: first.address,
    end: last.address + last.memorySize,
    threadLocal: threadLocalImage(elf, pointers),
    programHeaders: { address: first.address + elf.segmentTableOffset, count: elf.segments.length },
    pointers,
    copies: slots.filter(({ kind }) => kind === "copy"),
    nodeApi,
  };
}
