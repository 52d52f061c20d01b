import type { Bytes } from "../bytes.ts";
import { trimBlanks } from "../bytes.ts";
import type { Milliseconds } from "../durations.ts";
import { Failure } from "../failure.ts";
import { launch } from "../launch/launch.ts";
import { waitForChild } from "../process/children.ts";
import { describeEnd } from "../process/status.ts";
import { Signal } from "../signals.ts";
import { closing } from "../system/descriptors.ts";
import { check, failed, orNothing, systemFailure } from "../system/errno.ts";
import { Open } from "../system/files.ts";
import { sys } from "../system/native.ts";
import type { Store } from "./store.ts";

// The supervisor's side of `daemonbox upgrade`. Releases of different ages meet here, so all of it is a fixed protocol:
// 1. The client writes `ID PATH`, ending in a NUL, to the channel, which it opens through /proc/PID/fd. Only the
//    supervisor's user and root can.
// 2. The supervisor runs PATH as `daemonbox check-state`, with its saved state as standard input.
// 3. If that prints `sound` and exits 0, the supervisor resumes into it.
// 4. The result appears in the saved state, where the client is watching for its ID.

export const checkCommand = "check-state";
export const soundVerdict = "sound\n";

export interface UpgradeResult {
  readonly id: string;
  readonly isDone: boolean;
  /** Why the supervisor stayed as it was. */
  readonly failure?: Bytes;
}

const longestCheck: Milliseconds = 10_000;

/** A pipe, open for both reading and writing so that it never reads as ended. Undefined without /proc. */
export function openUpgradeChannel(): number | undefined {
  const ends = sys.pipe();
  if (failed(ends)) return undefined;
  const channel = orNothing(sys.open(`/proc/self/fd/${ends[0]}`, Open.read + Open.write + Open.nonBlocking, 0));
  for (const end of ends) sys.close(end);
  if (channel !== undefined) sys.setInheritable(channel, true);
  return channel;
}

function haveStateChecked(executable: number, state: number): void {
  const [reader, writer] = check(sys.pipe(), "cannot make a pipe");
  closing(reader, () => {
    // biome-ignore format: one pair a descriptor
    const placements = [[0, state], [1, writer], [2, writer], [3, executable]] as const;
    const target = { path: "/proc/self/fd/3", words: ["daemonbox", checkCommand], environment: [] };
    const { pid } = closing(writer, () => launch({ steps: [{ kind: "descriptors", placements }], target }));
    let status = waitForChild(pid, sys.now() + longestCheck);
    if (status === undefined) {
      sys.kill(pid, Signal.KILL);
      status = waitForChild(pid) ?? Signal.KILL;
    }
    sys.setNonBlocking(reader, true);
    const answer = orNothing(sys.read(reader, 512)) ?? "";
    if (status === 0 && answer === soundVerdict) return;
    throw new Failure(`the new binary refused the saved state: ${trimBlanks(answer) || `it ${describeEnd(status)}`}`);
  });
}

/** Carries out the first request on the channel, and so returns only if there is none or it failed. */
export function serveUpgrade(channel: number, store: Store, record: (result: UpgradeResult) => void): void {
  const [, id, path] = /^(\w+) ([^\0]+)\0/.exec(orNothing(sys.read(channel, 65536)) ?? "") ?? [];
  if (id === undefined || path === undefined) return;
  try {
    closing(check(sys.open(path, Open.pathOnly, 0), `cannot open ${path}`), (executable) => {
      record({ id, isDone: false });
      const state = store.descriptor;
      if (state === undefined) throw new Failure("its state cannot be saved");
      haveStateChecked(executable, state);
      sys.setInheritable(executable, true);
      throw systemFailure(`cannot execute ${path}`, sys.resume(executable, state));
    });
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    record({ id, isDone: true, failure: error.message });
  }
}
