import type { Bytes } from "../bytes.ts";
import { self } from "../system/caller.ts";
import { closing } from "../system/descriptors.ts";
import type { Errno, Outcome } from "../system/errno.ts";
import { E, failed, orNothing } from "../system/errno.ts";
import { exists, forAppending, kindOf, Open } from "../system/files.ts";
import { sys } from "../system/native.ts";
import type { Delivery } from "./sink.ts";
import { countLines } from "./sink.ts";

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
}

/** A rotating file takes whole lines, unless one is longer than this. */
const longestHeldLine = 65536;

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

/** Whether a new, empty file is now in use. */
function rotate(file: LogFile, keep: number, log: OpenLog): boolean {
  let free = 1;
  while (free < keep && exists(`${file.path}.${free}`)) free++;
  for (; free > 1; free--) sys.rename(`${file.path}.${free - 1}`, `${file.path}.${free}`);
  const moved = keep === 0 ? sys.unlink(file.path) : sys.rename(file.path, `${file.path}.1`);
  return (!failed(moved) || moved === E.NOENT) && !failed(reopenLogFile(file, log));
}

/** How much of `output` goes into the present file, after rotating it if no line fits. */
function makeRoom(file: LogFile, log: OpenLog, output: Bytes): number {
  const status = file.rotation && sys.statDescriptor(log.descriptor);
  if (!file.rotation || !status || failed(status) || kindOf(status) !== "file") return output.length;
  const room = file.rotation.size - status.size;
  if (output.length <= room) return output.length;
  const fitting = room > 0 ? output.lastIndexOf("\n", room - 1) + 1 : 0;
  if (fitting > 0) return fitting;
  if (status.size === 0 || log.isMidLine) return output.indexOf("\n") + 1 || output.length;
  // A file that cannot be rotated grows, which loses nothing.
  return rotate(file, file.rotation.keep, log) ? 0 : output.length;
}

/** Appends the bytes unchanged. With `isEnd`, a rotating file takes an unfinished line too. */
export function deliverToFile(file: LogFile, log: OpenLog, output: Bytes, isEnd: boolean): Delivery {
  const unfinished = output.length - 1 - output.lastIndexOf("\n");
  const heldLength = file.rotation === undefined || isEnd || unfinished > longestHeldLine ? 0 : unfinished;
  const held = output.slice(output.length - heldLength);
  let due = output.slice(0, output.length - heldLength);
  if (due !== "" && log.isTorn && sys.write(log.descriptor, "\n") === 1) log.isTorn = log.isMidLine = false;
  while (due !== "") {
    const length = makeRoom(file, log, due);
    const written = length === 0 ? 0 : sys.write(log.descriptor, due.slice(0, length));
    if (written === E.AGAIN) return { rest: due + held, blockedOn: log.descriptor };
    if (failed(written)) {
      log.isTorn = log.isMidLine === true;
      // An unfinished line is counted when its end is dropped too.
      const lines = countLines(isEnd ? due : due.slice(0, due.lastIndexOf("\n") + 1));
      return { rest: held, dropped: { lines, cause: `cannot write to ${file.path}: ${sys.describeErrno(written)}` } };
    }
    if (written > 0) log.isMidLine = due[written - 1] !== "\n";
    due = due.slice(written);
  }
  return { rest: held };
}
