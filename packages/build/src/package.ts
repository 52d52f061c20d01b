// Builds, and writes dist/packages: for the architectures that are named, or else for all that this machine can build.

import { readdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { type Architecture, architectureNamed, architectures, hostArchitecture } from "./architectures.ts";
import { binaryPathOf, buildDaemonbox } from "./daemonbox.ts";
import { formats, makePackages, writeChecksums } from "./packaging/formats.ts";
import { fetchNfpm } from "./packaging/nfpm.ts";
import { releaseOf } from "./packaging/release.ts";
import { distFolder } from "./paths.ts";
import { runScript } from "./steps.ts";
import { missingCrossTools } from "./toolchain.ts";

function isBuildable(architecture: Architecture): boolean {
  const missing = architecture === hostArchitecture() ? [] : missingCrossTools(architecture);
  if (missing.length > 0) console.log(`Leaving out ${architecture.name}, which needs ${missing.join(", and ")}.`);
  return missing.length === 0;
}

await runScript(async () => {
  const named = process.argv.slice(2).map(architectureNamed);
  const [folder, draft] = [join(distFolder, "packages"), join(distFolder, ".packages")];
  // Before the long steps, since it needs pip and may fail.
  fetchNfpm();
  rmSync(draft, { recursive: true, force: true });
  for (const architecture of named.length > 0 ? named : architectures.filter(isBuildable)) {
    console.log(`Building and packaging for ${architecture.name}.`);
    await buildDaemonbox(architecture);
    // The npm tarball's name has no room for an architecture.
    const wanted = formats.filter((format) => format !== "npm" || architecture === hostArchitecture());
    makePackages(releaseOf(architecture, binaryPathOf(architecture)), wanted, draft);
  }
  writeChecksums(draft);
  rmSync(folder, { recursive: true, force: true });
  renameSync(draft, folder);
  for (const name of readdirSync(folder).sort()) console.log(`dist/packages/${name}`);
});
