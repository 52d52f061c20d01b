import type { Bytes } from "@daemonbox/core/bytes";
import { baseName } from "@daemonbox/core/paths";
import { pidIn, processOfPidfile } from "@daemonbox/core/pidfile";
import type { ProcessIdentity } from "@daemonbox/core/process/identity";
import { hasProcessTable, ownerOf, readCommandLines, readProcesses } from "@daemonbox/core/process/table";
import { self } from "@daemonbox/core/system/caller";
import { orNothing } from "@daemonbox/core/system/errno";
import { sys } from "@daemonbox/core/system/native";
import type { Places } from "./places.ts";

import { entryOf, ifAlive } from "./registry.ts";

/** The arguments in a command line of this tool's, OpenRC's or ours. Undefined for any other program. */
function argumentsOfTool(words: readonly Bytes[]): Bytes[] | undefined {
  const tool = words.slice(0, 2).findIndex((word) => baseName(word) === "supervise-daemon");
  return tool < 0 ? undefined : words.slice(tool + 1);
}

/** For a supervisor that we have no entry of: OpenRC's own, another user's, or one started with no folder of ours. */
function looksLikeSupervisor(pid: number, { name, pidfile }: Places): boolean {
  if (!hasProcessTable()) return true;
  const [words, file] = [argumentsOfTool(readCommandLines([pid])[0] ?? []) ?? [], baseName(pidfile)];
  const [first] = words;
  return (
    first !== undefined &&
    (first === name || file === `supervise-${first}.pid` || words.some((word) => word.endsWith(file)))
  );
}

/** Tells of a supervisor with this name whose files we do not see: another user's, or one under another XDG_RUNTIME_DIR. */
export function describeNamesake(name: Bytes | undefined): Bytes | undefined {
  if (name === undefined) return undefined;
  const leaders = readProcesses().flatMap(({ pid, session }) => (pid === session && pid !== self.pid ? [pid] : []));
  const commandLines = readCommandLines(leaders).map(argumentsOfTool);
  const namespaceOf = (pid: number): unknown => orNothing(sys.readLink(`/proc/${pid}/ns/mnt`));
  const isNamesake = (pid: number, words: Bytes[] | undefined): boolean =>
    words?.[0] === name &&
    !words.some((word) => word === "--stop" || word === "-K") &&
    [undefined, namespaceOf(self.pid)].includes(namespaceOf(pid));
  const pid = leaders.find((leader, index) => isNamesake(leader, commandLines[index]));
  if (pid === undefined) return undefined;
  return `pid ${pid}, of user ${ownerOf(pid)}, supervises a ${name}; call as that user, with the XDG_RUNTIME_DIR of its start`;
}

/** The service's living supervisor. A stranger that has the pidfile's pid is none. */
export function findSupervisor(places: Places): ProcessIdentity | undefined {
  const known = ifAlive(entryOf(places)?.supervisor);
  if (known !== undefined) return known;
  const pid = pidIn(places.pidfile);
  const process = pid > 1 && pid !== self.pid ? processOfPidfile(places.pidfile, pid) : undefined;
  return process !== undefined && looksLikeSupervisor(pid, places) ? process : undefined;
}
