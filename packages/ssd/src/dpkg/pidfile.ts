import type { Bytes } from "@daemonbox/core/bytes";
import { Failure } from "@daemonbox/core/failure";
import { leadingInteger, readPidfile } from "@daemonbox/core/pidfile";
import { self } from "@daemonbox/core/system/caller";
import { check, E } from "@daemonbox/core/system/errno";
import type { FileStatus } from "@daemonbox/core/system/files";

/** Scripts give this pidfile to force a start. */
export const noPidfile = "/dev/null";

function untrustedOwner({ uid, gid }: FileStatus): string | undefined {
  if (uid !== 0 && uid !== self.uid) return `user ${uid}`;
  return gid !== 0 && gid !== self.gid ? `group ${gid}` : undefined;
}

/** Whoever can write a pidfile chooses whom we signal, so it is refused unless that is the caller or root. */
function vet(path: Bytes, status: FileStatus, isOnlyCriterion: boolean): void {
  if ((status.mode & 0o002) !== 0) {
    throw new Failure(`refusing pidfile ${path}: it is world-writable, so anybody could name any process in it`, {
      wayOut: "take that permission away with chmod o-w",
    });
  }
  const owner = isOnlyCriterion ? untrustedOwner(status) : undefined;
  if (owner === undefined) return;
  throw new Failure(`refusing to match by pidfile ${path} alone: its owner, ${owner}, could name any process in it`, {
    wayOut: "add --user, --exec or --name",
  });
}

/** The number in a pidfile that can be trusted. It need not be a valid pid. */
export function readTrustedPid(path: Bytes, isOnlyCriterion: boolean): number | "absent" | "no number" {
  if (path === noPidfile) return "no number";
  const outcome = readPidfile(path);
  if (outcome === E.NOENT) return "absent";
  const { text, status } = check(outcome, `cannot open pidfile ${path}`);
  vet(path, status, isOnlyCriterion);
  return leadingInteger(text) ?? "no number";
}
