import type { User } from "@daemonbox/core/accounts";
import type { Bytes } from "@daemonbox/core/bytes";
import { baseName } from "@daemonbox/core/paths";
import { forgetPidfile, leadingInteger, processOfPidfile, readPidfile } from "@daemonbox/core/pidfile";
import type { ProcessIdentity } from "@daemonbox/core/process/identity";
import { longestProcessName, readCommandLines } from "@daemonbox/core/process/table";
import { self, variable } from "@daemonbox/core/system/caller";
import { check, E } from "@daemonbox/core/system/errno";
import { kindOf } from "@daemonbox/core/system/files";
import { sys } from "@daemonbox/core/system/native";
import type { Filter } from "../search.ts";
import { byOwner, byStatus, search } from "../search.ts";
import type { Viewpoint } from "./program.ts";
import { asInterpreted } from "./program.ts";
import type { Request } from "./request.ts";

/** What a daemon is known by when no pidfile names it. */
export interface Likeness {
  /** The program or `--name`, whose base name is the process's name. */
  readonly name: Bytes | undefined;
  /** What its command line begins with. */
  readonly words: readonly Bytes[];
  readonly user: User | undefined;
}

/** `program` has its `~` expanded. */
export function likenessOf(
  request: Request,
  program: Bytes | undefined,
  user: User | undefined,
  viewpoint: Viewpoint,
): Likeness {
  const { line, name, operands } = request;
  if (program === undefined) return { name, words: [], user };
  const script = line.has("interpreted") && !line.has("pidfile") ? asInterpreted(program, viewpoint) : undefined;
  return { name: program, words: [...(script ?? [name ?? program]), ...operands], user };
}

function byCommandLine(words: readonly Bytes[]): Filter {
  return (pids) => {
    const commandLines = readCommandLines(pids);
    return pids.filter((_, index) => words.every((word, position) => commandLines[index]?.[position] === word));
  };
}

/** Root matches anybody, so it alone is nothing to search by. */
export function isSearchable({ name, user }: Likeness): boolean {
  return name !== undefined || Boolean(user?.uid);
}

export function searchFor({ name, words, user }: Likeness): ProcessIdentity[] {
  const spared = [1, Number(variable("RC_OPENRC_PID"))];
  const processName = name === undefined ? undefined : baseName(name).slice(0, longestProcessName);
  const filters: Filter[] = [(pids) => pids.filter((pid) => !spared.includes(pid))];
  if (processName !== undefined) filters.push(byStatus((process) => process.name === processName));
  if (words.length > 0) filters.push(byCommandLine(words));
  if (user?.uid) filters.push(byOwner(user.uid));
  return search(filters);
}

/** The living process that a pidfile names, if any: never init, and never us. */
export function readDaemonPidfile(path: Bytes): ProcessIdentity[] | "absent" | "no number" {
  const outcome = readPidfile(path);
  if (outcome === E.NOENT) return "absent";
  const pid = leadingInteger(check(outcome, `cannot open pidfile ${path}`).text);
  if (pid === undefined) return "no number";
  const process = pid > 1 && pid !== self.pid ? processOfPidfile(path, pid) : undefined;
  return process === undefined ? [] : [process];
}

/** Spares a device, such as /dev/null. */
export function removePidfile(path: Bytes): void {
  if (kindOf(sys.statLink(path)) !== "device") sys.unlink(path);
  forgetPidfile(path);
}
