// The programs that build for an architecture: the machine's own, or cross tools.

import { copyFileSync, existsSync, readFileSync } from "node:fs";
import { delimiter, dirname, join, resolve } from "node:path";
import { type Architecture, hostArchitecture } from "./architectures.ts";
import { cachedFolder } from "./cache.ts";
import { root } from "./paths.ts";
import { assume, run } from "./steps.ts";

export interface Toolchain {
  architecture: Architecture;
  cc: string;
  /** Absent for Cargo's own choice. */
  rustc?: string;
  /** The command that runs the target's Bun. Absent where that is the Bun that runs the build. */
  emulatedBun?: string[];
}

export function rustTargetOf({ cpu }: Architecture): string {
  return `${cpu}-unknown-linux-gnu`;
}

export function hostToolchain(): Toolchain {
  return { architecture: hostArchitecture(), cc: "cc" };
}

const crossCompilerOf = ({ cpu }: Architecture): string => `${cpu}-linux-gnu-gcc`;

/** Where rustup cannot fetch a target, a distribution's compiler later on the PATH may have it. */
function findRustc(architecture: Architecture): string | undefined {
  const candidates = (process.env.PATH ?? "").split(delimiter).flatMap((PATH) => Bun.which("rustc", { PATH }) ?? []);
  return candidates.find((rustc) => {
    const { stdout } = Bun.spawnSync([rustc, "--print=target-libdir", `--target=${rustTargetOf(architecture)}`]);
    return existsSync(stdout.toString().trim());
  });
}

export function findEmulator({ cpu }: Architecture): string | undefined {
  return Bun.which(`qemu-${cpu}-static`) ?? Bun.which(`qemu-${cpu}`) ?? undefined;
}

/** The folder whose lib holds the target's C library. */
function findSystemRoot(architecture: Architecture): string | undefined {
  const cc = crossCompilerOf(architecture);
  const library = Bun.which(cc) ? run([cc, "-print-file-name=libc.a"]).trim() : "";
  return existsSync(library) ? dirname(dirname(resolve(library))) : undefined;
}

/** What this machine lacks to build for another architecture. */
export function missingCrossTools(architecture: Architecture): string[] {
  const needs = {
    [`${crossCompilerOf(architecture)} with its C library`]: findSystemRoot(architecture),
    [`Rust's standard library for ${rustTargetOf(architecture)}`]: findRustc(architecture),
    [`qemu-${architecture.cpu}-static`]: findEmulator(architecture),
  };
  return Object.keys(needs).filter((need) => needs[need] === undefined);
}

/** By the same lock file as the Bun that runs the build. */
function fetchBun({ nodeName, bunPackage }: Architecture): string {
  const pinned = join(root, "scripts/toolchain");
  const folder = cachedFolder(`bun-${nodeName}`, readFileSync(join(pinned, "package-lock.json")), (draft) => {
    for (const file of ["package.json", "package-lock.json"]) copyFileSync(join(pinned, file), join(draft, file));
    const unsteered = ["--prefix=.", "--global=false", "--include=optional"];
    run(["npm", "ci", ...unsteered, `--cpu=${nodeName}`, "--libc=glibc", "--ignore-scripts", "--no-audit"], {
      cwd: draft,
    });
  });
  return join(folder, "node_modules", bunPackage, "bin/bun");
}

export function crossToolchain(architecture: Architecture): Toolchain {
  const [emulator, systemRoot, rustc] = [findEmulator, findSystemRoot, findRustc].map((find) => find(architecture));
  assume(
    emulator && systemRoot && rustc,
    `${architecture.name} needs ${missingCrossTools(architecture).join(", and ")}: see docs/install.md`,
  );
  const emulatedBun = [emulator, "-L", systemRoot, fetchBun(architecture)];
  return { architecture, cc: crossCompilerOf(architecture), rustc, emulatedBun };
}
