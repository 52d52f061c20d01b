import type { Bytes } from "../bytes.ts";
import { self } from "../system/caller.ts";
import { closing } from "../system/descriptors.ts";
import type { Errno, Outcome } from "../system/errno.ts";
import { E, failed, orNothing } from "../system/errno.ts";
import { forAppending, kindOf, Open } from "../system/files.ts";
import { sys } from "../system/native.ts";

export interface LogFile {
  /** Absolute. */
  readonly path: Bytes;
  readonly mode: number;
  /** Once a line would take the file past `size` bytes it becomes FILE.1, and `keep` such files are kept. */
  readonly rotation?: { readonly size: number; readonly keep: number } | undefined;
}

/** A log file in use, as it is saved. */
export interface OpenLog {
  readonly descriptor: number;
  /** The last write ended inside a line. */
  isMidLine?: boolean;
  /** The rest of that line was dropped. */
  isTorn?: boolean;
  /** Why the last rotation failed. */
  rotationErrno?: number | undefined;
}

/** Another user's symlink may lead only to a file of that user, or it could make root write to any file. */
function openUnlessPlanted(path: Bytes, mode: number): Outcome<number> {
  const direct = sys.open(path, forAppending + Open.nonBlocking + Open.noFollow, mode);
  const link = direct === E.LOOP ? sys.statLink(path) : undefined;
  if (link === undefined || failed(link) || kindOf(link) !== "symlink") return direct;
  if (link.uid === 0 || link.uid === self.uid) return sys.open(path, forAppending + Open.nonBlocking, mode);
  const file = sys.open(path, Open.write + Open.append + Open.nonBlocking, 0);
  if (failed(file) || orNothing(sys.statDescriptor(file))?.uid === link.uid) return file;
  sys.close(file);
  return E.ACCES as Errno;
}

/** Neither the open nor any write waits for a FIFO. */
export function openLogFile({ path, mode }: LogFile): Outcome<number> {
  const file = openUnlessPlanted(path, mode);
  if (file !== E.NXIO || kindOf(sys.stat(path)) !== "fifo") return file;
  // Being its reader for a moment lets us open a FIFO whose real reader is yet to come.
  const reader = sys.open(path, Open.read + Open.nonBlocking, 0);
  return failed(reader) ? file : closing(reader, () => openUnlessPlanted(path, mode));
}

/** Opens the file anew, under the same descriptor. After a failure the old one stays in use. */
export function reopenLogFile(file: LogFile, log: OpenLog): Errno | undefined {
  const fresh = openLogFile(file);
  if (failed(fresh)) return fresh;
  closing(fresh, () => sys.duplicateTo(fresh, log.descriptor));
  return undefined;
}
