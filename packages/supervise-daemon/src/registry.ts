import type { Bytes } from "@daemonbox/core/bytes";
import type { OpenRcService } from "@daemonbox/core/openrc/state-folder";
import { baseName } from "@daemonbox/core/paths";
import { leadingInteger, processOfPidfile, readPidfile } from "@daemonbox/core/pidfile";
import type { ProcessIdentity } from "@daemonbox/core/process/identity";
import { isAlive } from "@daemonbox/core/process/identity";
import { hasProcessTable, readCommandLines } from "@daemonbox/core/process/table";
import { canonicalPath } from "@daemonbox/core/run-directory/directory";
import { Records } from "@daemonbox/core/run-directory/records";
import type { Schedule } from "@daemonbox/core/schedule/schedule";
import type { Scope } from "@daemonbox/core/supervision/policy";
import { self } from "@daemonbox/core/system/caller";
import { failed } from "@daemonbox/core/system/errno";
import { exists } from "@daemonbox/core/system/files";
import type { Places } from "./places.ts";

/** All that it takes to find a service, and to stop its daemon if the supervisor is gone. */
export interface Entry {
  readonly places: Places;
  readonly supervisor: ProcessIdentity | undefined;
  readonly daemon?: ProcessIdentity | undefined;
  readonly uid: number;
  readonly stop: Schedule;
  readonly scope: Scope;
  /** The supervisor ran the schedule to its end, and left. */
  readonly hasSurvivors?: boolean;
}

/** By the pidfile's canonical path. */
const entries = new Records<Entry>("service");
const pidfilesByName = new Records<Bytes>("name");

const nameKey = (name: Bytes, openrc: OpenRcService | undefined): Bytes => `${openrc?.folder ?? ""}/${name}`;

export function entryOf({ pidfile }: Pick<Places, "pidfile">): Entry | undefined {
  return entries.read(canonicalPath(pidfile));
}

export function saveEntry(entry: Entry): void {
  entries.write(canonicalPath(entry.places.pidfile), entry);
}

export function ifAlive(process: ProcessIdentity | undefined): ProcessIdentity | undefined {
  return process !== undefined && isAlive(process) ? process : undefined;
}

function isInUse({ supervisor, daemon }: Entry): boolean {
  return (ifAlive(supervisor) ?? ifAlive(daemon)) !== undefined;
}

/** The running service that has this name, whatever its pidfile. */
export function findByName(name: Bytes, openrc: OpenRcService | undefined): Entry | undefined {
  const pidfile = pidfilesByName.read(nameKey(name, openrc));
  const entry = pidfile === undefined ? undefined : entries.read(pidfile);
  return entry?.places.name === name && isInUse(entry) ? entry : undefined;
}

export function register(entry: Entry): void {
  const { name, openrc, pidfile } = entry.places;
  saveEntry(entry);
  if (name !== undefined) pidfilesByName.write(nameKey(name, openrc), canonicalPath(pidfile));
}

export function unregister({ name, openrc, pidfile }: Places): void {
  const key = canonicalPath(pidfile);
  if (name !== undefined && pidfilesByName.read(nameKey(name, openrc)) === key)
    pidfilesByName.remove(nameKey(name, openrc));
  entries.remove(key);
}

/** Services whose supervisor was killed, and of which neither daemon nor pidfile is left. */
export function forgottenServices(): Places[] {
  return entries.entries().flatMap(([pidfile, entry]) => (exists(pidfile) || isInUse(entry) ? [] : [entry.places]));
}

/** For a supervisor that we have no entry of: OpenRC's own, another user's, or one started with no folder of ours. */
function looksLikeSupervisor(pid: number, { name, pidfile }: Places): boolean {
  if (!hasProcessTable()) return true;
  const [words = []] = readCommandLines([pid]);
  const tool = words.slice(0, 2).findIndex((word) => baseName(word) === "supervise-daemon");
  const [first, file] = [words[tool + 1], baseName(pidfile)];
  const isThisService =
    first === name || file === `supervise-${first}.pid` || words.some((word) => word.endsWith(file));
  return tool >= 0 && isThisService;
}

/** The service's living supervisor. A stranger that has the pidfile's pid is none. */
export function findSupervisor(places: Places): ProcessIdentity | undefined {
  const known = ifAlive(entryOf(places)?.supervisor);
  if (known !== undefined) return known;
  const content = readPidfile(places.pidfile);
  const pid = failed(content) ? 0 : (leadingInteger(content.text) ?? 0);
  const process = pid > 1 && pid !== self.pid ? processOfPidfile(places.pidfile, pid) : undefined;
  return process !== undefined && looksLikeSupervisor(pid, places) ? process : undefined;
}
