import type { Bytes } from "../bytes.ts";
import { E, failed } from "../system/errno.ts";
import type { FileStatus } from "../system/files.ts";
import { exists, kindOf, Open } from "../system/files.ts";
import { sys } from "../system/native.ts";
import type { LogFile, OpenLog } from "./log-file.ts";
import { reopenLogFile } from "./log-file.ts";

/** Another writer may have filled the new file already, but that must not keep us from writing. */
const mostChanges = 3;

/** False once another writer has rotated the file, or somebody has moved or removed it. */
function isStillNamed({ path }: LogFile, status: FileStatus): boolean {
  const named = sys.stat(path);
  return failed(named) ? named !== E.NOENT : named.identity === status.identity;
}

/** The new file is as private as the old. One that somebody else made meanwhile is taken as it is. */
function createLike(path: Bytes, { mode, uid, gid }: FileStatus): void {
  const file = sys.open(path, Open.write + Open.create + Open.exclusive, 0o600);
  if (failed(file)) return;
  sys.changeDescriptorOwner(file, uid, gid);
  sys.changeDescriptorMode(file, mode & 0o777);
  sys.close(file);
}

/** The lock, which lasts until the old file is closed, keeps two writers from renaming over each other's files. */
function rotate(file: LogFile, keep: number, log: OpenLog, status: FileStatus): number | undefined {
  if (sys.tryLock(log.descriptor) === E.AGAIN) return E.AGAIN;
  if (isStillNamed(file, status)) {
    let free = 1;
    while (free < keep && exists(`${file.path}.${free}`)) free++;
    for (; free > 1; free--) sys.rename(`${file.path}.${free - 1}`, `${file.path}.${free}`);
    const moved = keep === 0 ? sys.unlink(file.path) : sys.rename(file.path, `${file.path}.1`);
    if (failed(moved)) return moved;
    createLike(file.path, status);
  }
  return reopenLogFile(file, log);
}

/** How much of `output` fits, or 0 after a change to a new file. */
function fitOrChange(file: LogFile, log: OpenLog, output: Bytes): number {
  const status = file.rotation && sys.statDescriptor(log.descriptor);
  if (!file.rotation || !status || failed(status) || kindOf(status) !== "file") return output.length;
  if (!log.isMidLine && !isStillNamed(file, status) && !failed(reopenLogFile(file, log))) return 0;
  const room = file.rotation.size - status.size;
  if (output.length <= room) return output.length;
  const fitting = room > 0 ? output.lastIndexOf("\n", room - 1) + 1 : 0;
  if (fitting > 0) return fitting;
  if (status.size === 0 || log.isMidLine) return output.indexOf("\n") + 1 || output.length;
  const errno = rotate(file, file.rotation.keep, log, status);
  if (errno !== E.AGAIN) log.rotationErrno = errno;
  // A file that cannot be rotated grows, which loses nothing.
  return errno === undefined ? 0 : output.length;
}

/** How much of `output` goes into the file in use, which may by then be a new one. */
export function makeRoom(file: LogFile, log: OpenLog, output: Bytes): number {
  for (let changes = 0; changes < mostChanges; changes++) {
    const length = fitOrChange(file, log, output);
    if (length > 0) return length;
  }
  return output.length;
}
