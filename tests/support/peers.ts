/** Debian packages to compare with and to drive. They are unpacked into the cache, never installed. */
import { mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { cachedFolder, runOnHost } from "./cache.ts";

/** Options that point apt at package lists of our own, fetched on first use. */
function privateLists(): string[] {
  const options = (folder: string): string[] => ["-o", `Dir::State::Lists=${folder}`];
  const today = new Date().toISOString().slice(0, 10);
  return options(
    cachedFolder(`apt-lists/${today}`, (draft) => {
      mkdirSync(join(draft, "partial"));
      // The hooks of a system's own update would change its files.
      const noHooks = join(draft, "partial", "no-hooks.conf");
      writeFileSync(noHooks, "#clear APT::Update;\n");
      apt(["-c", noHooks, ...options(draft), "update"], draft);
    }),
  );
}

function apt(words: string[], cwd: string): void {
  const settings = ["Dir::Cache::pkgcache=", "Dir::Cache::srcpkgcache=", "Acquire::Retries=3"];
  runOnHost(["apt-get", "-qq", ...settings.flatMap((setting) => ["-o", setting]), ...words], cwd);
}

function download(names: string[], folder: string): void {
  try {
    apt(["download", ...names], folder);
  } catch {
    apt([...privateLists(), "download", ...names], folder); // The system's lists are empty or out of date.
  }
}

/** Returns a folder that holds the files of all these packages. Dependencies come only if they are named. */
export function unpackPackages(names: readonly string[]): string {
  const sorted = [...new Set(names)].sort();
  return cachedFolder(`packages/${names[0]}-${Bun.hash(sorted.join(" ")).toString(36)}`, (draft) => {
    download(sorted, draft);
    for (const archive of readdirSync(draft)) {
      runOnHost(["dpkg", "-x", archive, "."], draft);
      rmSync(join(draft, archive));
    }
    for (const unused of ["doc", "man", "locale"]) {
      rmSync(join(draft, "usr/share", unused), { recursive: true, force: true });
    }
  });
}
