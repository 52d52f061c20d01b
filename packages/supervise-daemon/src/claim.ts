import type { Bytes } from "@daemonbox/core/bytes";
import { Failure } from "@daemonbox/core/failure";
import { canonicalPath } from "@daemonbox/core/run-directory/directory";
import { withStartLock } from "@daemonbox/core/run-directory/lock";
import type { Places } from "./places.ts";
import { findSupervisor } from "./recognition.ts";
import { daemonOf, entryOf, findByName, ifAlive } from "./registry.ts";

/** A service owns both its name and its pidfile. */
export function withServiceLock(places: Places, act: (release: () => void) => void): void {
  const withPidfile = (releaseName?: () => void): void =>
    withStartLock(canonicalPath(places.pidfile), (releasePidfile) =>
      act(() => {
        releasePidfile();
        releaseName?.();
      }),
    );
  if (places.name === undefined) withPidfile();
  else withStartLock(`supervise-daemon ${places.name}`, withPidfile);
}

/** Throws unless both the name and the pidfile are free. */
export function claim(places: Places, label: Bytes): void {
  const namesake = places.name === undefined ? undefined : findByName(places.name, places.openrc);
  const supervisor = findSupervisor(places) ?? ifAlive(namesake?.supervisor);
  const entry = entryOf(places);
  const owner = entry?.places.name;
  if (supervisor !== undefined && owner !== undefined && owner !== places.name && namesake === undefined) {
    throw new Failure(`pidfile ${places.pidfile} belongs to ${owner}, which is already running`);
  }
  if (supervisor !== undefined) throw new Failure(`${label} is already running, under supervisor ${supervisor.pid}`);
  const orphan = daemonOf(entry) ?? daemonOf(namesake);
  if (orphan === undefined) return;
  throw new Failure(`${label} is already running as pid ${orphan.pid}, with no supervisor`, {
    wayOut: "end it with --stop first",
  });
}
