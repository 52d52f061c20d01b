import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { makeWithNfpm } from "./nfpm.ts";
import type { Release } from "./release.ts";
import { makeNpmTarball, makeTarball } from "./tarballs.ts";
import { commonFiles } from "./tree.ts";

export const formats = ["deb", "apk", "rpm", "tar", "npm"] as const;
export type Format = (typeof formats)[number];

const CHECKSUMS = "SHA256SUMS";

/** `folder` is an absolute path. */
export function makePackages(release: Release, wanted: readonly Format[], folder: string): void {
  const files = commonFiles(release);
  mkdirSync(folder, { recursive: true });
  for (const format of wanted) {
    const scratch = mkdtempSync(join(tmpdir(), "daemonbox-package-"));
    try {
      if (format === "tar") makeTarball(release, files, scratch, folder);
      else if (format === "npm") makeNpmTarball(release, files, scratch, folder);
      else makeWithNfpm(format, release, files, scratch, folder);
    } finally {
      rmSync(scratch, { recursive: true });
    }
  }
}

/** As `sha256sum --check` reads them. */
export function writeChecksums(folder: string): void {
  const names = readdirSync(folder).filter((name) => name !== CHECKSUMS);
  const lines = names.sort().map((name) => `${Bun.SHA256.hash(readFileSync(join(folder, name)), "hex")}  ${name}\n`);
  writeFileSync(join(folder, CHECKSUMS), lines.join(""));
}
