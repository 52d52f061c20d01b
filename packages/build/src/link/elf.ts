// Reads the parts of a 64-bit little-endian ELF file that the link needs. It judges nothing.

import { assume } from "../steps.ts";

export const SegmentType = { load: 1, dynamic: 2, interpreter: 3, threadLocal: 7 } as const;
export const SegmentFlag = { execute: 1, write: 2, read: 4 } as const;
const SectionType = { relocations: 4, dynamicSymbols: 11 } as const;
const FIXED_ADDRESS_EXECUTABLE = 2;
const WEAK_BINDING = 2;
const TABLE_ENTRY_SIZE = 24;

export interface Segment {
  type: number;
  flags: number;
  fileOffset: number;
  address: number;
  fileSize: number;
  memorySize: number;
  alignment: number;
}

export interface DynamicSymbol {
  name: string;
  /** For an import this is 0, or else the stub that stands for it wherever its address is taken. */
  address: number;
  size: number;
  isImport: boolean;
  isWeak: boolean;
}

export interface Relocation {
  address: number;
  type: number;
  symbol: DynamicSymbol | undefined;
  addend: number;
}

export interface Elf {
  machine: number;
  hasFixedAddresses: boolean;
  entry: number;
  /** Where the table of `segments` is in the file. */
  segmentTableOffset: number;
  segments: Segment[];
  symbols: DynamicSymbol[];
  relocations: Relocation[];
}

function offsets(start: number, count: number, step: number): number[] {
  return Array.from({ length: count }, (_, index) => start + index * step);
}

export function readElf(file: Buffer): Elf {
  assume(file.toString("latin1", 0, 6) === "\x7fELF\x02\x01", "not a 64-bit little-endian ELF file");
  const u16 = (at: number): number => file.readUInt16LE(at);
  const u32 = (at: number): number => file.readUInt32LE(at);
  const i64 = (at: number): number => Number(file.readBigInt64LE(at));

  const segments = offsets(i64(32), u16(56), u16(54)).map((at) => ({
    type: u32(at),
    flags: u32(at + 4),
    fileOffset: i64(at + 8),
    address: i64(at + 16),
    fileSize: i64(at + 32),
    memorySize: i64(at + 40),
    alignment: i64(at + 48),
  }));

  const sections = offsets(i64(40), u16(60), u16(58)).map((at) => ({
    type: u32(at + 4),
    fileOffset: i64(at + 24),
    size: i64(at + 32),
    linked: u32(at + 40),
  }));
  const entriesOf = (type: number): number[] =>
    sections
      .filter((section) => section.type === type)
      .flatMap(({ fileOffset, size }) => offsets(fileOffset, size / TABLE_ENTRY_SIZE, TABLE_ENTRY_SIZE));

  const symbolTable = sections.find(({ type }) => type === SectionType.dynamicSymbols);
  const names = sections[symbolTable?.linked ?? 0]?.fileOffset ?? 0;
  const symbols = entriesOf(SectionType.dynamicSymbols).map((at) => ({
    name: file.toString("latin1", names + u32(at), file.indexOf(0, names + u32(at))),
    address: i64(at + 8),
    size: i64(at + 16),
    isImport: u16(at + 6) === 0,
    isWeak: file.readUInt8(at + 4) >> 4 === WEAK_BINDING,
  }));

  const relocations = entriesOf(SectionType.relocations).map((at) => ({
    address: i64(at),
    type: u32(at + 8),
    symbol: u32(at + 12) === 0 ? undefined : symbols[u32(at + 12)],
    addend: i64(at + 16),
  }));

  return {
    machine: u16(18),
    hasFixedAddresses: u16(16) === FIXED_ADDRESS_EXECUTABLE,
    entry: i64(24),
    segmentTableOffset: i64(32),
    segments,
    symbols,
    relocations,
  };
}
