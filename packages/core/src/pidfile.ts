import type { Bytes } from "./bytes.ts";
import type { ProcessIdentity } from "./process/identity.ts";
import { identify, isAlive, isSameProcess } from "./process/identity.ts";
import { canonicalPath, runDirectoriesOf } from "./run-directory/directory.ts";
import { Records } from "./run-directory/records.ts";
import { cleanSavedText } from "./saved-text.ts";
import { closing, writeAll } from "./system/descriptors.ts";
import type { Outcome } from "./system/errno.ts";
import { check, E, failed, orNothing, systemFailure } from "./system/errno.ts";
import type { FileStatus } from "./system/files.ts";
import { exists, identityOf, kindOf, Open, replaceFile } from "./system/files.ts";
import { sys } from "./system/native.ts";

/** Only the start of a pidfile matters. */
const readLimit = 4096;

export interface PidfileContent {
  /** Empty for a directory, and for a FIFO with nothing in it. */
  readonly text: Bytes;
  /** Of the very file that was read. */
  readonly status: FileStatus;
}

/** Reads a pidfile however it was saved, following symlinks and never waiting. */
export function readPidfile(path: Bytes): Outcome<PidfileContent> {
  const file = sys.open(path, Open.read + Open.nonBlocking, 0);
  if (failed(file)) return file;
  return closing(file, () => {
    const status = sys.statDescriptor(file);
    return failed(status) ? status : { text: cleanSavedText(orNothing(sys.read(file, readLimit)) ?? ""), status };
  });
}

/** The integer that a text begins with, after white space, as scanf(3) reads it. It may be no valid pid. */
export function leadingInteger(text: Bytes): number | undefined {
  const digits = /^[ \t-\r]*([+-]?\d+)/.exec(text)?.[1];
  return digits === undefined ? undefined : Number(digits);
}

/** The number in a pidfile, or 0, for callers to whom every flaw means that it names nobody. */
export function pidIn(path: Bytes): number {
  return leadingInteger(orNothing(readPidfile(path))?.text ?? "") ?? 0;
}

/** A file, by its identity, and the process that we wrote it for. */
interface Meaning {
  readonly file: string;
  readonly process: ProcessIdentity;
}

/**
 * For each pidfile that we wrote, which process we meant. The pidfile itself holds just the pid, for other readers.
 * A record is written before its file takes the name, and so also covers the `earlier` file: we may be killed between.
 */
const written = new Records<Meaning & { readonly earlier?: Meaning | undefined }>("pidfile");

function meaningOf(file: string | undefined, key: Bytes, directory?: Bytes): Meaning | undefined {
  const record = written.read(key, directory);
  const meaning = [record, record?.earlier].find((each) => file !== undefined && each?.file === file);
  return meaning && { file: meaning.file, process: meaning.process };
}

/**
 * Notes that the pidfile was just written for this process, so that a later holder of its pid is known as a stranger.
 * `draft` is the file, if it does not have the name yet.
 */
export function rememberPidfile(path: Bytes, pid: number, draft?: Bytes): void {
  const [status, key] = [sys.stat(draft ?? path), canonicalPath(path)];
  if (failed(status) || kindOf(status) !== "file") return;
  // No process has a negative start time, so one that has ended already matches nobody.
  const process = identify(pid) ?? { pid, startTime: -1 };
  const earlier = draft === undefined ? undefined : meaningOf(identityOf(path), key);
  written.write(key, { file: status.identity, process, earlier });
}

/** Drops what is known of a pidfile that was removed, or that somebody else is about to write. */
export function forgetPidfile(path: Bytes): void {
  written.remove(canonicalPath(path));
}

/** Forgets pidfiles that are gone with their processes. Each start calls this. */
export function prunePidfileRecords(): void {
  written.prune((path, { process }) => !exists(path) && !isAlive(process));
}

/**
 * The processes with that pid for which we wrote this very file. Its owner's records count too: they can only make us
 * spare a process, and the owner chooses what the file says anyway.
 */
function writtenFor(path: Bytes, pid: number): ProcessIdentity[] {
  const [status, key] = [orNothing(sys.stat(path)), orNothing(sys.realPath(path))];
  if (status === undefined || key === undefined) return [];
  const meanings = [undefined, ...runDirectoriesOf(status.uid)].map((directory) =>
    meaningOf(status.identity, key, directory),
  );
  return meanings.flatMap((meaning) => (meaning?.process?.pid === pid ? [meaning.process] : []));
}

export function isOwnPidfile(path: Bytes, pid: number): boolean {
  return writtenFor(path, pid).length > 0;
}

/** The living process that a pidfile's `pid` means: none if it has ended, or if a stranger has since got its pid. */
export function processOfPidfile(path: Bytes, pid: number): ProcessIdentity | undefined {
  const found = identify(pid);
  const meant = found === undefined ? [] : writtenFor(path, pid);
  return meant.length === 0 || meant.some((process) => isSameProcess(process, found)) ? found : undefined;
}

/** Writes a supervisor's pidfile, mode 0644, and remembers it. A reader sees the old pid or the new one. */
export function writePidfile(path: Bytes, pid: number): void {
  const what = `cannot write pidfile ${path}`;
  const kind = kindOf(sys.statLink(path));
  if (kind === "device") return;
  const errno = replaceFile(path, `${pid}\n`, 0o644, (draft) => rememberPidfile(path, pid, draft));
  if (errno === undefined) return;
  if (kind !== "file" || (errno !== E.ACCES && errno !== E.ROFS)) {
    if (kind !== "file") forgetPidfile(path);
    throw systemFailure(what, errno);
  }
  // A file made ready for us in a folder that we may not write to.
  const file = check(sys.open(path, Open.write + Open.truncate + Open.noFollow + Open.nonBlocking, 0), what);
  const outcome = closing(file, () => writeAll(file, `${pid}\n`));
  check(outcome, what);
  rememberPidfile(path, pid);
}

/** Removes a pidfile if it still names `pid`, and so never a successor's. */
export function removePidfileOf(path: Bytes, pid: number): void {
  const content = readPidfile(path);
  if (!failed(content) && leadingInteger(content.text) !== pid) return;
  forgetPidfile(path);
  sys.unlink(path);
}
