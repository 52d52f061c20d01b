import { mkdirSync, renameSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { describeCommit } from "./commit.ts";
import { compile } from "./compile.ts";
import { buildCrate } from "./crate.ts";
import { RUNTIME_FILE } from "./link/assembly.ts";
import { linkStatically } from "./link/link.ts";
import { cacheFolder } from "./paths.ts";
import { run } from "./steps.ts";
import { hostToolchain, type Toolchain } from "./toolchain.ts";

/** Makes a static binary of a TypeScript program. `output` must be on the project's file system. */
export async function buildBinary(
  entry: string,
  output: string,
  toolchain: Toolchain = hostToolchain(),
): Promise<void> {
  const folder = join(cacheFolder, "link", basename(output));
  mkdirSync(folder, { recursive: true });
  mkdirSync(dirname(output), { recursive: true });

  const [runtime, commit] = [join(folder, RUNTIME_FILE), describeCommit()];
  if (toolchain.emulatedBun === undefined) await compile(entry, runtime, commit);
  else run([...toolchain.emulatedBun, join(import.meta.dir, "compile.ts"), entry, runtime, JSON.stringify(commit)]);
  // A rename, unlike a write, works while the old binary is running.
  renameSync(linkStatically(folder, buildCrate(toolchain), toolchain), output);
}
