import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { cacheFolder } from "./paths.ts";

/** A folder of fetched tools, which `fill` makes once for each content of `pin`. It appears whole or not at all. */
export function cachedFolder(name: string, pin: Uint8Array, fill: (draft: string) => void): string {
  const folder = join(cacheFolder, `${name}-${Bun.hash(pin).toString(36)}`);
  if (existsSync(folder)) return folder;
  mkdirSync(cacheFolder, { recursive: true });
  const draft = mkdtempSync(`${folder}.draft-`);
  try {
    fill(draft);
    if (!existsSync(folder)) renameSync(draft, folder);
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
  return folder;
}
