import { assume } from "./steps.ts";

/** What the dynamic loader would do for a relocation. */
export type RelocationKind = "address" | "call" | "copy";

/** Everything that the build knows about a processor. */
export interface Architecture {
  rustTarget: string;
  /** `e_machine` in an ELF header. */
  machine: number;
  /** The largest page that a kernel may use. */
  pageSize: number;
  /** The relocation types that the link carries out, by number. */
  relocations: Record<number, RelocationKind>;
}

export const x86_64: Architecture = {
  rustTarget: "x86_64-unknown-linux-gnu",
  machine: 62,
  pageSize: 0x1000,
  // R_X86_64_64, _COPY, _GLOB_DAT and _JUMP_SLOT.
  relocations: { 1: "address", 5: "copy", 6: "address", 7: "call" },
};

const byProcessArch: Partial<Record<string, Architecture>> = { x64: x86_64 };

export function hostArchitecture(): Architecture {
  const architecture = byProcessArch[process.arch];
  assume(architecture, `the static link does not know the ${process.arch} architecture`);
  return architecture;
}
