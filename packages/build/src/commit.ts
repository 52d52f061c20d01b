import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Commit } from "../../core/src/version.ts";
import { root } from "./paths.ts";

/** The commit that is being built. No clock is read, so the same source gives the same binary. */
export function describeCommit(): Commit {
  const hasGit = existsSync(join(root, ".git")) && Bun.which("git") !== null;
  const head = hasGit ? Bun.spawnSync(["git", "log", "-1", "--format=%H %ct"], { cwd: root }).stdout : "";
  const [, hash = "0".repeat(40), committed = "0"] = /^(\w+) (\d+)$/m.exec(head.toString()) ?? [];
  const time = Number(/^\d+$/.exec(process.env.SOURCE_DATE_EPOCH ?? "")?.[0] ?? committed);
  return { hash, time, date: new Date(time * 1000).toISOString().slice(0, 19).replace("T", " ") };
}
