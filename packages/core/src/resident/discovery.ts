import { Failure } from "../failure.ts";
import { closing } from "../system/descriptors.ts";
import { failed } from "../system/errno.ts";
import { kindOf, namesIn, Open } from "../system/files.ts";
import { sys } from "../system/native.ts";
import type { SavedState } from "./saved-state.ts";
import { parseSavedState, readJournal, stateFileName } from "./saved-state.ts";

const stateLink = `/memfd:${stateFileName} (deleted)`;

/**
 * Reads a process's saved state through /proc, which wakes nothing. Undefined if it has none, or none that we may see.
 * Any user can make such a file, so its content is only as trustworthy as the process's owner.
 */
export function readStateOf(pid: number): SavedState | Failure | undefined {
  const paths = namesIn(`/proc/${pid}/fd`).map((name) => `/proc/${pid}/fd/${name}`);
  const links = sys.readLinks(paths);
  // While a state is being rewritten there are two, and the lasting one is whole.
  let outcome: Failure | undefined;
  for (const path of paths.filter((_, index) => links[index] === stateLink)) {
    const file = sys.open(path, Open.read + Open.nonBlocking, 0);
    if (failed(file)) continue;
    try {
      const journal = closing(file, () => (kindOf(sys.statDescriptor(file)) === "file" ? readJournal(file) : ""));
      if (journal !== "") return parseSavedState(journal);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      outcome = error;
    }
  }
  return outcome;
}
