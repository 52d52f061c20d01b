import type { Bytes } from "@daemonbox/core/bytes";
import type { OpenRcService } from "@daemonbox/core/openrc/state-folder";
import type { ProcessIdentity } from "@daemonbox/core/process/identity";
import { isAlive } from "@daemonbox/core/process/identity";
import { forgetBirth, lastBorn } from "@daemonbox/core/run-directory/births";
import { canonicalPath } from "@daemonbox/core/run-directory/directory";
import { Records } from "@daemonbox/core/run-directory/records";
import type { Schedule } from "@daemonbox/core/schedule/schedule";
import type { Scope } from "@daemonbox/core/supervision/policy";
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

/** The living daemon. A supervisor that was killed may have launched one that its entry does not name yet. */
export function daemonOf(entry: Entry | undefined): ProcessIdentity | undefined {
  return entry && (ifAlive(entry.daemon) ?? lastBorn(canonicalPath(entry.places.pidfile)));
}

function isInUse(entry: Entry): boolean {
  return (ifAlive(entry.supervisor) ?? daemonOf(entry)) !== undefined;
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
  forgetBirth(key);
  entries.remove(key);
}

/** Services whose supervisor was killed, and of which neither daemon nor pidfile is left. */
export function forgottenServices(): Places[] {
  return entries.entries().flatMap(([pidfile, entry]) => (exists(pidfile) || isInUse(entry) ? [] : [entry.places]));
}
