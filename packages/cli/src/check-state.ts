import { Failure, renderFailure } from "@daemonbox/core/failure";
import type { ResidenceState } from "@daemonbox/core/resident/residence";
import { ownKey } from "@daemonbox/core/resident/residence";
import { parseSavedState, readJournal } from "@daemonbox/core/resident/saved-state";
import { soundVerdict } from "@daemonbox/core/resident/upgrade";
import { printError, printOut } from "@daemonbox/core/system/descriptors";
import { isCount, servicesIn } from "./reports.ts";

/** A supervisor runs this in the binary that it is about to move onto. Its saved state is the standard input. */
export function checkState(): number {
  try {
    const saved = parseSavedState(readJournal(0));
    const services = servicesIn(saved);
    if (services instanceof Failure) throw services;
    const residence = saved.values.get(ownKey) as ResidenceState | undefined;
    if (!isCount(residence?.signalQueue)) throw new Failure("the saved state has no signal queue");
    printOut(soundVerdict);
    return 0;
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    printError(renderFailure("", error));
    return 1;
  }
}
