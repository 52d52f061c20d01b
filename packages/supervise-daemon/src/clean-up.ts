import type { Bytes } from "@daemonbox/core/bytes";
import { removeDaemonRecord } from "@daemonbox/core/openrc/daemon-records";
import { forgetPidfile, prunePidfileRecords, readPidfile } from "@daemonbox/core/pidfile";
import { failed } from "@daemonbox/core/system/errno";
import { kindOf } from "@daemonbox/core/system/files";
import { sys } from "@daemonbox/core/system/native";
import { removeOwnValues } from "./openrc-values.ts";
import type { Places } from "./places.ts";
import { forgottenServices, unregister } from "./registry.ts";

/** A mistaken `--pidfile` must not cost a file that holds anything but a pid. */
function removePidfile(path: Bytes): void {
  const content = readPidfile(path);
  if (!failed(content) && kindOf(content.status) === "file" && /^[\s\d+-]*$/.test(content.text)) sys.unlink(path);
  forgetPidfile(path);
}

function removeFifo({ fifo }: Places): void {
  if (kindOf(sys.statLink(fifo)) === "fifo") sys.unlink(fifo);
}

/** Removes every file that a start made. The entry goes last, since a new start may begin once it is gone. */
export function removeFiles(places: Places): void {
  const { pidfile, openrc, recordedPidfile = pidfile } = places;
  removeFifo(places);
  if (openrc !== undefined) {
    removeOwnValues(openrc);
    removeDaemonRecord(openrc, { pidfile: recordedPidfile });
    sys.removeDirectory(`${openrc.folder}/daemons/${openrc.name}`);
  }
  removePidfile(pidfile);
  unregister(places);
}

/** Drops what killed supervisors left in our own folder, so that it does not grow. */
export function pruneOwnFolder(): void {
  prunePidfileRecords();
  for (const places of forgottenServices()) {
    // In OpenRC's folder, the FIFO's name may since have passed to a supervisor with another pidfile.
    if (places.openrc === undefined) removeFifo(places);
    unregister(places);
  }
}
