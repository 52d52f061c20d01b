import { join } from "node:path";
import { type Architecture, hostArchitecture } from "./architectures.ts";
import { buildBinary } from "./binary.ts";
import { binaryPath, root } from "./paths.ts";
import { crossToolchain, hostToolchain } from "./toolchain.ts";

/** dist/daemonbox for this machine, and dist/daemonbox-ARCHITECTURE for another. */
export function binaryPathOf(architecture: Architecture): string {
  return architecture === hostArchitecture() ? binaryPath : `${binaryPath}-${architecture.name}`;
}

export async function buildDaemonbox(architecture: Architecture): Promise<void> {
  const toolchain = architecture === hostArchitecture() ? hostToolchain() : crossToolchain(architecture);
  await buildBinary(join(root, "packages/cli/src/main.ts"), binaryPathOf(architecture), toolchain);
}
