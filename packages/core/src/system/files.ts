import type { FileStatus } from "@daemonbox/native";
import type { Bytes } from "../bytes.ts";
import { baseName, directoryName, joinPath } from "../paths.ts";
import { self } from "./caller.ts";
import { closing, writeAll } from "./descriptors.ts";
import type { Errno, Outcome } from "./errno.ts";
import { failed, orNothing } from "./errno.ts";
import { sys } from "./native.ts";

export type { FileStatus };

/** The letters of `sys.open`, to be joined with `+`. */
// biome-ignore format: a table
export const Open = {
  read: "r", write: "w", append: "a", create: "c", exclusive: "x", truncate: "t",
  nonBlocking: "n", noFollow: "l", directory: "d", pathOnly: "p",
} as const;

/** The modes of `sys.access`. */
export const Access = { execute: 1, write: 2 } as const;

/** How a log file is opened. */
export const forAppending: Bytes = Open.write + Open.append + Open.create;

// biome-ignore format: a table
const kinds = { 1: "fifo", 2: "device", 4: "directory", 6: "device", 8: "file", 10: "symlink", 12: "socket" } as const;
export type FileKind = (typeof kinds)[keyof typeof kinds];

/** Undefined where the stat failed. */
export function kindOf(status: Outcome<FileStatus>): FileKind | undefined {
  return failed(status) ? undefined : kinds[(status.mode >> 12) as keyof typeof kinds];
}

export function exists(path: Bytes): boolean {
  return !failed(sys.stat(path));
}

/** Device and inode of what a path leads to. */
export function identityOf(path: Bytes): string | undefined {
  return orNothing(sys.stat(path))?.identity;
}

export function isDirectory(path: Bytes): boolean {
  return kindOf(sys.stat(path)) === "directory";
}

/** The names in a directory, or none if it cannot be read. */
export function namesIn(path: Bytes): Bytes[] {
  return orNothing(sys.listDirectory(path)) ?? [];
}

/** A path that still means the same after a change of directory. */
export function absolutePath(path: Bytes): Bytes {
  return path.startsWith("/") ? path : joinPath(orNothing(sys.currentDirectory()) ?? "/", path);
}

/**
 * Puts a new file, with exactly this mode, in the place of whatever has the name. A reader never sees half of it,
 * and nothing is written through a symlink or FIFO that somebody planted.
 */
export function replaceFile(
  path: Bytes,
  content: Bytes,
  mode: number,
  beforeShowing?: (draft: Bytes) => void,
): Errno | undefined {
  const temporary = joinPath(directoryName(path), `.${baseName(path).slice(0, 200)}.${self.pid}`);
  sys.unlink(temporary);
  const file = sys.open(temporary, Open.write + Open.create + Open.exclusive, mode);
  if (failed(file)) return file;
  sys.changeDescriptorMode(file, mode);
  const errno = closing(file, () => writeAll(file, content));
  if (errno === undefined) beforeShowing?.(temporary);
  const outcome = errno ?? sys.rename(temporary, path);
  if (!failed(outcome)) return undefined;
  sys.unlink(temporary);
  return outcome;
}

/** Makes a directory with exactly this mode. One that exists is left as it is. */
export function ensureDirectory(path: Bytes, mode: number): Errno | undefined {
  const made = sys.makeDirectory(path, mode);
  if (failed(made)) return isDirectory(path) ? undefined : made;
  sys.changeMode(path, mode);
  return undefined;
}

/** Removes as much as it can, following no symlink. */
export function removeTree(path: Bytes): void {
  if (kindOf(sys.statLink(path)) !== "directory") {
    sys.unlink(path);
    return;
  }
  for (const name of namesIn(path)) removeTree(joinPath(path, name));
  sys.removeDirectory(path);
}
