import type { Bytes } from "@daemonbox/core/bytes";
import { removeDaemonRecord } from "@daemonbox/core/openrc/daemon-records";
import { forgetPidfile, readPidfile } from "@daemonbox/core/pidfile";
import { canonicalPath } from "@daemonbox/core/run-directory/directory";
import { failed } from "@daemonbox/core/system/errno";
import { kindOf } from "@daemonbox/core/system/files";
import { sys } from "@daemonbox/core/system/native";
import { removeOwnValues } from "./openrc-values.ts";
import type { Places } from "./places.ts";
import { registry } from "./registry.ts";

/** A mistaken `--pidfile` must not cost a file that holds anything but a pid. */
function removePidfile(path: Bytes): void {
  const content = readPidfile(path);
  if (!failed(content) && kindOf(content.status) === "file" && /^[\s\d+-]*$/.test(content.text)) sys.unlink(path);
  forgetPidfile(path);
}

export function removeFifo({ fifo }: Places): void {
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
  registry.remove(canonicalPath(pidfile));
}
