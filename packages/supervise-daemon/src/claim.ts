import type { Bytes } from "@daemonbox/core/bytes";
import { Failure } from "@daemonbox/core/failure";
import { canonicalPath } from "@daemonbox/core/run-directory/directory";
import { withStartLock } from "@daemonbox/core/run-directory/lock";
import { exists } from "@daemonbox/core/system/files";
import { removeFifo } from "./clean-up.ts";
import type { Places } from "./places.ts";
import { findSupervisor, ifAlive, isInUse, registry } from "./registry.ts";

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

/** Throws unless the name and the pidfile are free. On the way it drops what killed supervisors left in our folder. */
export function claim(places: Places, label: Bytes): void {
  let supervisor = findSupervisor(places);
  const key = canonicalPath(places.pidfile);
  for (const [pidfile, entry] of registry.entries()) {
    const { name, openrc } = entry.places;
    const isSameName = name !== undefined && name === places.name && openrc?.folder === places.openrc?.folder;
    if (pidfile === key || isSameName) {
      supervisor ??= ifAlive(entry.supervisor);
      const orphan = supervisor === undefined ? ifAlive(entry.daemon) : undefined;
      if (orphan !== undefined) {
        throw new Failure(`${label} is already running as pid ${orphan.pid}, with no supervisor`, {
          wayOut: "end it with --stop first",
        });
      }
    } else if (!exists(pidfile) && !isInUse(entry)) {
      // Under OpenRC's folder, the name may since have passed to a supervisor with another pidfile.
      if (openrc === undefined) removeFifo(entry.places);
      registry.remove(pidfile);
    }
  }
  if (supervisor !== undefined) throw new Failure(`${label} is already running, under supervisor ${supervisor.pid}`);
}
