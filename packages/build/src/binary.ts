import { mkdirSync, renameSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { hostArchitecture } from "./architectures.ts";
import { compile } from "./compile.ts";
import { buildCrate } from "./crate.ts";
import { RUNTIME_FILE } from "./link/assembly.ts";
import { linkStatically } from "./link/link.ts";
import { cacheFolder } from "./paths.ts";

/** Makes a static binary of a TypeScript program. `output` must be on the project's file system. */
export async function buildBinary(entry: string, output: string): Promise<void> {
  const architecture = hostArchitecture();
  const folder = join(cacheFolder, "link", basename(output));
  mkdirSync(folder, { recursive: true });
  mkdirSync(dirname(output), { recursive: true });

  await compile(entry, join(folder, RUNTIME_FILE));
  // A rename, unlike a write, works while the old binary is running.
  renameSync(linkStatically(folder, buildCrate(architecture), architecture), output);
}
