import { assume } from "./steps.ts";

/** What the dynamic loader would do for a relocation. */
export type RelocationKind = "address" | "call" | "copy";

/** Everything that the build knows about a processor. */
export interface Architecture {
  /** As Debian and nFPM call it. */
  name: "amd64" | "arm64";
  /** As Node and Bun call it. */
  nodeName: "x64" | "arm64";
  /** As the kernel and compilers call it. */
  cpu: "x86_64" | "aarch64";
  /** The npm package of Bun's executable. */
  bunPackage: string;
  /** `e_machine` in an ELF header. */
  machine: number;
  /** The largest page that a kernel may use. */
  pageSize: number;
  /** The relocation types that the link carries out, by number. */
  relocations: Record<number, RelocationKind>;
  /** Whether the thread-local block lies before the thread pointer or after it. */
  threadLocals: "before" | "after";
}

export const x86_64: Architecture = {
  name: "amd64",
  nodeName: "x64",
  cpu: "x86_64",
  bunPackage: "@oven/bun-linux-x64",
  machine: 62,
  pageSize: 0x1000,
  // R_X86_64_64, _COPY, _GLOB_DAT and _JUMP_SLOT.
  relocations: { 1: "address", 5: "copy", 6: "address", 7: "call" },
  threadLocals: "before",
};

export const arm64: Architecture = {
  name: "arm64",
  nodeName: "arm64",
  cpu: "aarch64",
  bunPackage: "@oven/bun-linux-aarch64",
  machine: 183,
  pageSize: 0x10000,
  // R_AARCH64_ABS64, _COPY, _GLOB_DAT and _JUMP_SLOT.
  relocations: { 257: "address", 1024: "copy", 1025: "address", 1026: "call" },
  threadLocals: "after",
};

export const architectures: readonly Architecture[] = [x86_64, arm64];

export function hostArchitecture(): Architecture {
  const architecture = architectures.find(({ nodeName }) => nodeName === process.arch);
  assume(architecture, `the static link does not know the ${process.arch} architecture`);
  return architecture;
}

export function architectureNamed(name: string): Architecture {
  const architecture = architectures.find((each) => each.name === name);
  assume(architecture, `${name} is not one of the architectures: ${architectures.map((each) => each.name).join(", ")}`);
  return architecture;
}
