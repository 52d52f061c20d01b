import type { Failure } from "@daemonbox/core/failure";
import type { ProcessIdentity } from "@daemonbox/core/process/identity";

/** What one look at a source showed. */
export interface Sighting {
  /** The living processes, in rising order. */
  readonly listed: readonly ProcessIdentity[];
  /** Those of them that get signals. */
  readonly selected: readonly ProcessIdentity[];
  /** A file is there, and names no living process. */
  readonly isStale?: boolean;
  /** Why what the file holds is no pid. */
  readonly damage?: Failure;
}

export const nobody: Sighting = { listed: [], selected: [] };

export function only(process: ProcessIdentity): Sighting {
  return { listed: [process], selected: [process] };
}
