import type { Bytes } from "../bytes.ts";
import { Failure } from "../failure.ts";
import { closing } from "../system/descriptors.ts";
import { failed, orNothing } from "../system/errno.ts";
import type { FileStatus } from "../system/files.ts";
import { kindOf, namesIn, Open } from "../system/files.ts";
import { sys } from "../system/native.ts";
import type { SavedState } from "./saved-state.ts";
import { parseSavedState, readJournal, stateFileName } from "./saved-state.ts";

const stateLink = `/memfd:${stateFileName} (deleted)`;
const sizeLimit = 32 * 1024 * 1024;

/**
 * Opens what another process holds, by its path under /proc, if it is what we expect. That process may put any file
 * there at any moment, so the file is pinned and looked at before it is opened with our rights.
 */
export function openHeldFile(
  path: Bytes,
  flags: Bytes,
  isExpected: (link: Bytes, status: FileStatus) => boolean,
): number | undefined {
  const pinned = sys.open(path, Open.pathOnly, 0);
  if (failed(pinned)) return undefined;
  return closing(pinned, () => {
    const ownPath = `/proc/self/fd/${pinned}`;
    const [link, status] = [sys.readLink(ownPath), sys.statDescriptor(pinned)];
    if (failed(link) || failed(status) || !isExpected(link, status)) return undefined;
    return orNothing(sys.open(ownPath, flags + Open.nonBlocking, 0));
  });
}

/**
 * Reads a process's saved state through /proc, which wakes nothing. Undefined if it has none, or none that we may see.
 * Any user can make such a file, so its content is only as trustworthy as the process's owner.
 */
export function readStateOf(pid: number): SavedState | Failure | undefined {
  const paths = namesIn(`/proc/${pid}/fd`).map((name) => `/proc/${pid}/fd/${name}`);
  const links = sys.readLinks(paths);
  // While a state is being rewritten there are two, and the lasting one is whole.
  let outcome: Failure | undefined;
  for (const path of paths.filter((_, index) => links[index] === stateLink).slice(0, 2)) {
    const file = openHeldFile(path, Open.read, (link, status) => link === stateLink && kindOf(status) === "file");
    if (file === undefined) continue;
    try {
      const journal = closing(file, () => readJournal(file, sizeLimit));
      const state = journal === "" ? undefined : parseSavedState(journal);
      if (state !== undefined && state.values.size > 0) return state;
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      outcome = error;
    }
  }
  return outcome;
}
