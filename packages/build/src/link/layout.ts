// Step 4: write the linker script. From the bottom up: our ELF headers, the runtime where it was, our own code.

import type { Architecture } from "../architectures.ts";
import { sectionOf, THREAD_LOCAL_SECTION } from "./assembly.ts";
import type { Segment } from "./elf.ts";
import { hex, roundUp } from "./numbers.ts";
import { HEADER_ROOM, type Runtime } from "./runtime.ts";

/** What one page table maps. Starting on such a boundary, a parked process needs one for all our code and data. */
const PAGE_TABLE_SPAN = 0x200000;

function headerOf({ address }: Segment): string {
  return `bun_${hex(address)}`;
}

/** Zeroes up to the end of a page go in the file, or the kernel would write them into a private copy of it. */
function place(segment: Segment, pageSize: number): string[] {
  const { address, fileSize, memorySize } = segment;
  const [section, header] = [sectionOf(segment), headerOf(segment)];
  const stored = Math.min(roundUp(address + fileSize, pageSize) - address, memorySize);
  const bytes = `${section} ${hex(address)} : { KEEP(*(${section})) . = ${hex(stored)}; } :${header}`;
  const zeroes = `${section}.bss (NOLOAD) : { . += ${hex(memorySize - stored)}; } :${header}`;
  return memorySize > stored ? [bytes, zeroes] : [bytes];
}

/** An array of functions that start-up code finds by its bounds. */
function functionArray(name: string, inputs: string): string {
  return `.${name} : ALIGN(8) { ${name}_start = .; KEEP(${inputs}) ${name}_end = .; } :data`;
}

/** The runtime's thread-local data keeps its distance from the thread pointer, so it goes at that end of the block. */
function threadLocalInputs({ threadLocals }: Architecture): string {
  const [ours, runtimes] = ["*(.tdata .tdata.*) *(.tbss .tbss.* .tcommon)", `KEEP(*(${THREAD_LOCAL_SECTION}))`];
  return threadLocals === "before" ? `${ours} ${runtimes}` : `${runtimes} ${ours}`;
}

export function writeLayout(runtime: Runtime, architecture: Architecture): string {
  const { loaded } = runtime;
  const { pageSize } = architecture;
  return `ENTRY(_start)
PHDRS {
  headers PT_LOAD FILEHDR PHDRS FLAGS(4);
  ${loaded.map((segment) => `${headerOf(segment)} PT_LOAD FLAGS(${segment.flags});`).join("\n  ")}
  code PT_LOAD FLAGS(5);
  constants PT_LOAD FLAGS(4);
  data PT_LOAD FLAGS(6);
  tls PT_TLS;
  stack PT_GNU_STACK FLAGS(6);
}
SECTIONS {
  /* Kernels before 5.18 tell the C library that the headers are in the lowest segment. */
  . = ${hex(runtime.start - HEADER_ROOM)} + SIZEOF_HEADERS;
  .note : { *(.note.ABI-tag) } :headers

  ${loaded.flatMap((segment) => place(segment, pageSize)).join("\n  ")}

  . = ${hex(roundUp(runtime.end, PAGE_TABLE_SPAN))};
  .init : { KEEP(*(SORT_NONE(.init))) } :code
  .fini : { KEEP(*(SORT_NONE(.fini))) }
  .plt : { *(.plt .iplt) }
  .text : { *(.text .text.*) }

  . = ALIGN(${hex(pageSize)});
  .rodata : { *(.rodata .rodata.*) } :constants
  .rela.plt : { __rela_iplt_start = .; *(.rela.plt .rela.iplt) __rela_iplt_end = .; }
  .eh_frame : { KEEP(*(.eh_frame)) }
  .gcc_except_table : { *(.gcc_except_table .gcc_except_table.*) }

  . = ALIGN(${hex(pageSize)});
  .tdata : { ${threadLocalInputs(architecture)} } :data :tls

  /* The crate's constructors register its exports, which only the runtime needs. */
  ${functionArray("deferred_constructors", "*libdaemonbox.a:*(.init_array .init_array.*)")}
  ${functionArray("__preinit_array", "*(.preinit_array)")}
  ${functionArray("__init_array", "*(SORT_BY_INIT_PRIORITY(.init_array.*) .init_array)")}
  ${functionArray("__fini_array", "*(SORT_BY_INIT_PRIORITY(.fini_array.*) .fini_array)")}
  ASSERT(deferred_constructors_end > deferred_constructors_start, "napi-rs no longer registers exports from constructors")

  /* What is written before the runtime starts lies together, so that a parked process owns few pages. */
  .got.plt : ALIGN(${hex(pageSize)}) { *(.got.plt .igot.plt) }
  .data.early : {
    *(.data.*daemonbox*) *(.bss.*daemonbox*)
    *libc.a:dl-*.o(.data.rel.ro)
    *libc.a:*(.data .data.rel .data.rel.local) *libc.a:*(EXCLUDE_FILE(*pthread_keys.o) .bss)
  }
  .got : { *(.got .igot) }
  .data : { *(.data .data.*) }
  .bss : { *(.bss .bss.* COMMON) }
  _end = .;

  /DISCARD/ : { *(.note.* .comment .gnu.warning.*) }
}
`;
}
