import type { Bytes } from "../bytes.ts";
import { baseName, directoryName, joinPath } from "../paths.ts";
import { self, variable } from "../system/caller.ts";
import { failed, orNothing } from "../system/errno.ts";
import { absolutePath, isDirectory, kindOf } from "../system/files.ts";
import { sys } from "../system/native.ts";

function location(): Bytes {
  if (self.uid === 0) return "/run/daemonbox";
  const runtime = variable("XDG_RUNTIME_DIR");
  // After su(1) the variable may still name the folder of the user before.
  const isOurs = runtime?.startsWith("/") && isDirectory(runtime) && orNothing(sys.stat(runtime))?.uid === self.uid;
  return runtime !== undefined && isOurs ? joinPath(runtime, "daemonbox") : `/tmp/daemonbox-${self.uid}`;
}

function isPrivateTo(uid: number, path: Bytes): boolean {
  const status = sys.statLink(path);
  return !failed(status) && kindOf(status) === "directory" && status.uid === uid && (status.mode & 0o022) === 0;
}

/** The folder of our own files, if it exists and nobody else could have put anything in it. Creates nothing. */
export function findRunDirectory(): Bytes | undefined {
  const path = location();
  return isPrivateTo(self.uid, path) ? path : undefined;
}

/** The usual folders of a user other than root, who has one under cron and another in a login. */
export function runDirectoriesOf(uid: number): Bytes[] {
  const usual = uid === 0 ? [] : [`/run/user/${uid}/daemonbox`, `/tmp/daemonbox-${uid}`];
  return usual.filter((path) => isPrivateTo(uid, path));
}

/** The same, made if need be. Undefined where none can be had, and callers then do without. */
export function makeRunDirectory(): Bytes | undefined {
  if (!failed(sys.makeDirectory(location(), 0o700))) sys.changeMode(location(), 0o700);
  return findRunDirectory();
}

/** A short file name that stands for any text: two 32-bit FNV-1a hashes. Only our own user could seek a clash. */
export function nameFor(key: Bytes): string {
  let [forward, backward] = [0x811c9dc5, 0x811c9dc5];
  for (let index = 0; index < key.length; index++) {
    forward = Math.imul(forward ^ key.charCodeAt(index), 0x01000193);
    backward = Math.imul(backward ^ key.charCodeAt(key.length - 1 - index), 0x01000193);
  }
  return [forward, backward].map((hash) => (hash >>> 0).toString(16).padStart(8, "0")).join("");
}

/** One spelling for a file that may not exist, so that /var/run/x.pid and /run/x.pid are the same key. */
export function canonicalPath(path: Bytes): Bytes {
  const directory = orNothing(sys.realPath(directoryName(path)));
  return directory === undefined ? absolutePath(path) : joinPath(directory, baseName(path));
}
