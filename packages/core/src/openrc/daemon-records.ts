import type { Bytes } from "../bytes.ts";
import { check, orNothing } from "../system/errno.ts";
import { ensureDirectory, namesIn, replaceFile } from "../system/files.ts";
import { sys } from "../system/native.ts";
import type { OpenRcService } from "./state-folder.ts";

/** What OpenRC looks for to tell whether a service has crashed. */
export interface DaemonRecord {
  readonly program: Bytes;
  /** With argv[0]. */
  readonly words: readonly Bytes[];
  readonly pidfile: Bytes | undefined;
}

const recordLimit = 4 * 1024 * 1024;

const oneLine = (value: Bytes): Bytes => value.replaceAll("\n", " ");
const folderOf = ({ folder, name }: OpenRcService): Bytes => `${folder}/daemons/${name}`;
const numbered = (service: OpenRcService, index: number): Bytes =>
  `${folderOf(service)}/${`${index + 1}`.padStart(3, "0")}`;

function linesOf({ program, words = [], pidfile }: Partial<DaemonRecord>): Bytes[] {
  return [
    ...(program === undefined ? [] : [`exec=${program}`]),
    ...words.map((word, index) => `argv_${index}=${word}`),
    ...(pidfile === undefined ? [] : [`pidfile=${pidfile}`]),
  ].map(oneLine);
}

/**
 * Removes the records of a daemon, known by its pidfile or else by all that is given of it, and renumbers the rest.
 * Returns how many are left.
 */
export function removeDaemonRecord(service: OpenRcService, daemon: Partial<DaemonRecord>): number {
  const wanted = linesOf(daemon.pidfile ? { pidfile: daemon.pidfile } : { ...daemon, pidfile: undefined });
  const names = namesIn(folderOf(service)).filter((name) => !name.startsWith("."));
  let kept = 0;
  for (const path of names.sort().map((name) => `${folderOf(service)}/${name}`)) {
    const lines = (orNothing(sys.readFile(path, recordLimit)) ?? "").split("\n");
    if (wanted.length > 0 && wanted.every((line) => lines.includes(line))) sys.unlink(path);
    else sys.rename(path, numbered(service, kept++));
  }
  return kept;
}

/** Adds a record, in place of any older one for the same daemon. */
export function addDaemonRecord(service: OpenRcService, daemon: DaemonRecord): void {
  for (const folder of [`${service.folder}/daemons`, folderOf(service)])
    check(ensureDirectory(folder, 0o755), `cannot make ${folder}`);
  const path = numbered(service, removeDaemonRecord(service, daemon));
  const lines = linesOf({ ...daemon, pidfile: daemon.pidfile ?? "" });
  check(replaceFile(path, `${lines.join("\n")}\n`, 0o644), `cannot write ${path}`);
}

/** OpenRC puts a service's chroot before a record's pidfile, so one that lies outside must climb back out. */
export function pidfileOutside(chroot: Bytes | undefined, pidfile: Bytes): Bytes {
  const root = chroot === undefined ? "" : (orNothing(sys.realPath(chroot)) ?? chroot);
  return "/..".repeat(root.split("/").filter((part) => part !== "").length) + pidfile;
}
