import { describe, expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { arm64, x86_64 } from "../src/architectures.ts";
import { writeAssembly } from "../src/link/assembly.ts";
import { bindImports } from "../src/link/bindings.ts";
import { type DynamicSymbol, type Elf, readElf, type Segment, SegmentType } from "../src/link/elf.ts";
import { describeRuntime } from "../src/link/runtime.ts";
import { SEGMENT_LIMIT, SIZE_LIMIT, verifyBinary } from "../src/link/verify.ts";
import { run } from "../src/steps.ts";

const [ADDRESS, COPY, CALL, RELATIVE] = [1, 5, 7, 8];

function segment(type: number, flags: number, fileOffset: number, fileSize: number, memorySize = fileSize): Segment {
  return { type, flags, fileOffset, address: 0x200000 + fileOffset, fileSize, memorySize, alignment: 16 };
}

function symbol(name: string, changes: Partial<DynamicSymbol> = {}): DynamicSymbol {
  return { name, address: 0, size: 0, isImport: true, isWeak: false, ...changes };
}

const code = segment(SegmentType.load, 5, 0, 0x800);
const data = segment(SegmentType.load, 6, 0x1000, 0x100, 0x200);
const threadLocal = segment(SegmentType.threadLocal, 4, 0x1000, 0x14, 0x18);

function bun(changes: Partial<Elf> = {}): Elf {
  return {
    machine: x86_64.machine,
    hasFixedAddresses: true,
    entry: 0x200400,
    segmentTableOffset: 64,
    segments: [code, data, threadLocal],
    symbols: [symbol("napi_create_object", { address: 0x200500, isImport: false })],
    relocations: [],
    ...changes,
  };
}

function relocating(type: number, target: DynamicSymbol | undefined, address = 0x201080, addend = 0): Partial<Elf> {
  return { relocations: [{ type, address, symbol: target, addend }] };
}

function assemble(changes: Partial<Elf>, replaced: string[] = []): string {
  const runtime = describeRuntime(bun(changes), x86_64);
  return writeAssembly(runtime, bindImports(runtime, new Set(replaced)));
}

describe("reading ELF", () => {
  test("agrees with readelf about the pinned Bun", () => {
    const elf = readElf(readFileSync(process.execPath));
    const listing = run(["readelf", "--wide", "--program-headers", "--relocs", process.execPath]);
    const loads = [...listing.matchAll(/^ +LOAD +\S+ (\S+) \S+ \S+ (\S+)/gm)].map((row) => row.slice(1).map(Number));
    const slots = [...listing.matchAll(/^([0-9a-f]{16}) +\S+ R_\S+ +\S+ ([^@ ]+)/gm)];
    expect(slots.length).toBeGreaterThan(300);
    expect(elf.segments.filter(({ type }) => type === 1).map((it) => [it.address, it.memorySize])).toEqual(loads);
    expect(elf.relocations.map((it) => [it.address, it.symbol?.name])).toEqual(
      slots.map(([, address, name]) => [Number(`0x${address}`), name]),
    );
  });

  test("refuses any other file", () => {
    expect(() => readElf(Buffer.from("#!/bin/sh\n"))).toThrow("not a 64-bit");
  });
});

describe("a slot", () => {
  test("replaces exactly its own eight bytes", () => {
    expect(assemble(relocating(ADDRESS, symbol("sin"), 0x201080, 4))).toContain(
      '.incbin "runtime", 0x1000, 0x80\n.quad sin + 4\n.incbin "runtime", 0x1088, 0x78\n',
    );
  });

  test("at a segment's end is followed by no more bytes", () => {
    expect(assemble(relocating(CALL, symbol("sin"), 0x2010f8))).toContain(".quad sin\n.section");
  });

  test.each([
    ["memcpy", CALL, {}, [], "memcpy"],
    ["write", CALL, {}, ["write"], "runtime_import_write"],
    ["_exit", CALL, {}, [], "runtime_ended"],
    ["execve", CALL, {}, [], "runtime_refused"],
    ["dladdr", CALL, {}, [], "runtime_ignored"],
    ["memcmp", CALL, { address: 0x200700 }, [], "memcmp"],
    ["memcmp", ADDRESS, { address: 0x200700 }, [], "0x200700"],
  ])("for %s, of type %d, is bound rightly", (name, type, changes, replaced, target) => {
    expect(assemble(relocating(type, symbol(name, changes)), replaced)).toContain(`\n.quad ${target}\n`);
  });
});

test("thread-local data is padded to its alignment", () => {
  expect(assemble({})).toContain('.incbin "runtime", 0x1000, 0x14\n.fill 12\n');
});

describe("the link stops at a Bun that", () => {
  test.each<[string, Partial<Elf>, string]>([
    ["is for another processor", { machine: 183 }, "machine 183"],
    ["is position-independent", { hasFixedAddresses: false }, "position-independent"],
    ["does not load its headers", { segments: [data, threadLocal] }, "own program headers"],
    ["starts too low", { segments: [{ ...code, address: 0x10000 }, data, threadLocal] }, "no room"],
    ["shares a page between segments", { segments: [code, { ...data, address: 0x200900 }] }, "overlaps"],
    ["has no thread-local data", { segments: [code, data] }, "exactly one"],
    ["misaligns it", { segments: [code, data, { ...threadLocal, address: 0x201008 }] }, "own alignment"],
    ["relocates it", relocating(ADDRESS, symbol("sin"), 0x201008), "holds a relocation"],
    ["has a new kind of relocation", relocating(RELATIVE, undefined), "type 8 at 0x201080"],
    ["has one without a symbol", relocating(ADDRESS, undefined), "without a symbol"],
    ["relocates its code", relocating(ADDRESS, symbol("sin"), 0x200100), "sin at 0x200100 is outside"],
    ["relocates past its file's bytes", relocating(CALL, symbol("sin"), 0x2010fc), "is outside"],
    ["copies a new variable", relocating(COPY, symbol("optind", { size: 4 })), "4 bytes of the C library's optind"],
    ["copies more of a known one", relocating(COPY, symbol("environ", { size: 16 })), "16 bytes"],
    ["asks more of the loader", relocating(CALL, symbol("dlinfo")), "imports dlinfo"],
    ["exports no Node-API", { symbols: [] }, "no Node-API"],
  ])("%s", (_, changes, message) => {
    expect(() => assemble(changes)).toThrow(message);
  });

  test("no longer imports what the crate replaces", () => {
    expect(() => assemble({}, ["prctl"])).toThrow("no longer imports prctl");
  });
});

describe("the finished binary", () => {
  const ours = segment(SegmentType.threadLocal, 6, 0x3000, 0x40);
  const verify = (segments: Segment[], size = SIZE_LIMIT) =>
    verifyBinary(bun({ segments }), size, describeRuntime(bun(), x86_64), x86_64);

  test("may be as large as the limit and no larger", () => {
    expect(() => verify([code, data, ours])).not.toThrow();
    expect(() => verify([code, data, ours], SIZE_LIMIT + 1)).toThrow("over the limit");
  });

  test.each<[string, Segment[], string]>([
    ["an interpreter", [code, data, ours, segment(SegmentType.interpreter, 4, 0, 1)], "not static"],
    ["a moved segment", [code, { ...data, address: 0x202000 }, ours], "segment at 0x201000"],
    ["changed permissions", [{ ...code, flags: 7 }, data, ours], "segment at 0x200000"],
    ["thread-local data after Bun's", [code, data, { ...ours, memorySize: 0x48 }], "thread pointer"],
    ["stricter thread-local alignment", [code, data, { ...ours, alignment: 32 }], "aligned more strictly"],
    ["too many segments", [data, ours, ...Array(SEGMENT_LIMIT - 1).fill(code)], "74 segments"],
  ])("is refused for %s", (_, segments, message) => {
    expect(() => verify(segments)).toThrow(message);
  });

  test("on arm64 may have thread-local data after Bun's, but no wider gap before it", () => {
    const runtime = describeRuntime(bun(), x86_64);
    const verifyBlock = (block: Segment) => verifyBinary(bun({ segments: [code, data, block] }), 1, runtime, arm64);
    expect(() => verifyBlock({ ...ours, memorySize: 0x48, alignment: 8 })).not.toThrow();
    expect(() => verifyBlock({ ...ours, alignment: 32 })).toThrow("aligned more strictly");
  });
});
