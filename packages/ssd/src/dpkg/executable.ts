import type { Bytes } from "@daemonbox/core/bytes";
import type { Failure } from "@daemonbox/core/failure";
import { baseName, directoryName, joinPath, resolvePath } from "@daemonbox/core/paths";
import { readCommandLines, readExecutablePaths } from "@daemonbox/core/process/table";
import { E, failed, orNothing, systemFailure } from "@daemonbox/core/system/errno";
import { identityOf } from "@daemonbox/core/system/files";
import { sys } from "@daemonbox/core/system/native";
import type { Filter } from "../search.ts";
import type { DpkgLine } from "./options.ts";

/** The `--exec` file. */
export interface Executable {
  /** For messages: under `--chdir`, as the daemon would name it. */
  readonly path: Bytes;
  readonly keepRunners: Filter;
  /** For a file that does not exist: the error, which stands unless a process still runs it. */
  readonly absence?: Failure;
}

const mostSymlinks = 40;

/** realpath(3) for a file whose last components are gone. */
function formerRealPath(path: Bytes, linksLeft: number = mostSymlinks): Bytes {
  const real = orNothing(sys.realPath(path));
  const directory = directoryName(path);
  if (real !== undefined || directory === path) return real ?? path;
  const target = linksLeft > 0 ? orNothing(sys.readLink(path)) : undefined;
  if (target !== undefined) return formerRealPath(resolvePath(directory, target), linksLeft - 1);
  return joinPath(formerRealPath(directory, linksLeft), baseName(path));
}

/** A process's file is found by its path, so that a daemon still matches after an upgrade has replaced the file. */
function runnersOf(identity: string): Filter {
  const isSameFile = (path: Bytes): boolean => identityOf(path) === identity;
  return (pids) => {
    const verdicts = new Map<Bytes, boolean>();
    const paths = readExecutablePaths(pids);
    return pids.filter((_, index) => {
      const path = paths[index];
      return typeof path === "string" && verdicts.getOrInsertComputed(path, isSameFile);
    });
  };
}

/** The mark matters: a container's process may run a file of the same name that we merely cannot see. */
function runnersOfDeleted(path: Bytes): Filter {
  const wanted = `${formerRealPath(path)} (deleted)`;
  return (pids) => {
    const links = sys.readLinks(pids.map((pid) => `/proc/${pid}/exe`));
    return pids.filter((_, index) => links[index] === wanted);
  };
}

/** All our tools are one file, so `--exec daemonproxy` must also go by name, or it would stop every supervisor. */
function calledAs(name: Bytes, pids: readonly number[]): number[] {
  const commandLines = readCommandLines(pids);
  return pids.filter((_, index) => baseName(commandLines[index]?.[0] ?? "") === name);
}

export function findExecutable(line: DpkgLine): Executable | undefined {
  const [typed, root] = [line.last("exec"), line.last("chroot")];
  if (typed === undefined) return undefined;
  const inside = typed.startsWith("/") ? typed : `${line.last("chdir") ?? "/"}/${typed}`;
  const path = root === undefined ? inside : `${root}/${inside}`;
  const status = sys.stat(path);
  if (failed(status)) {
    const wayOut = typed.startsWith("/") ? undefined : "give its absolute path: PATH is not searched";
    const absence = systemFailure(`cannot find the --exec file ${path.replace(/\/{2,}/g, "/")}`, status, wayOut);
    if (status !== E.NOENT) throw absence;
    return { path: inside, keepRunners: runnersOfDeleted(path), absence };
  }
  const runners = runnersOf(status.identity);
  const isOurFile = identityOf("/proc/self/exe") === status.identity;
  return { path: inside, keepRunners: isOurFile ? (pids) => calledAs(baseName(path), runners(pids)) : runners };
}
