/** Where the project is, and the cache of what tests compile and download. */
import { chmodSync, existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from "node:fs";
import { dirname, join, resolve } from "node:path";

export const projectRoot = resolve(import.meta.dir, "../..");
export const cacheRoot = resolve(process.env.DAEMONBOX_TEST_CACHE || join(projectRoot, ".cache"));

/** Returns a folder of the cache, first having `fill` make it. It appears whole, so test processes may race. */
export function cachedFolder(name: string, fill: (folder: string) => void): string {
  const folder = join(cacheRoot, name);
  if (existsSync(folder)) return folder;
  mkdirSync(dirname(folder), { recursive: true });
  const draft = mkdtempSync(`${folder}.draft-`);
  try {
    chmodSync(draft, 0o755);
    fill(draft);
    renameSync(draft, folder);
  } catch (error) {
    if (!existsSync(folder)) throw error;
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
  return folder;
}

/** Runs a command outside any sandbox and returns its output. Throws if it fails. */
export function runOnHost(argv: string[], cwd: string = projectRoot): string {
  const result = Bun.spawnSync(argv, { cwd, timeout: 180_000 });
  if (!result.success) throw new Error(`${argv.join(" ")} failed: ${result.stderr.toString().trim()}`);
  return result.stdout.toString();
}
