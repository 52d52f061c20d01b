import { signalProcess } from "@daemonbox/core/process/identity";
import { readProcess, readProcesses } from "@daemonbox/core/process/table";
import { everySignal } from "@daemonbox/core/resident/residence";
import { Signal } from "@daemonbox/core/signals";
import { self } from "@daemonbox/core/system/caller";
import { E, failed, orNothing } from "@daemonbox/core/system/errno";
import { sys } from "@daemonbox/core/system/native";

/** A group outside our pid namespace has no number, and counts as 0. */
function foregroundGroup(stream: number): number | undefined {
  const group = sys.terminalGroup(stream);
  return failed(group) ? (group === E.OPNOTSUPP ? 0 : undefined) : group;
}

const asksForTerminal = (signal: number): boolean => signal === Signal.TTIN || signal === Signal.TTOU;
const ownGroup = (): number => orNothing(sys.processGroupOf(self.pid)) ?? 0;

/** The first standard stream that is our controlling terminal. */
export function findTerminal(): number | undefined {
  return [0, 1, 2].find((stream) => foregroundGroup(stream) !== undefined);
}

/** Job control between the shell above us, if there is one, and the command's process group below. */
export class Terminal {
  readonly stream: number;

  constructor(stream: number) {
    this.stream = stream;
  }

  /** It was closed, or its session has ended. */
  get isLost(): boolean {
    return foregroundGroup(this.stream) === undefined;
  }

  /** Whether our job has the foreground: we hold it, the command does, or a group of its that has ended. */
  isOurs(command: number): boolean {
    const group = foregroundGroup(this.stream);
    if (group === undefined) return false;
    return group === ownGroup() || (group > 1 && (group === command || sys.killGroup(group, 0) === E.SRCH));
  }

  giveTo(command: number): void {
    if (this.isOurs(command)) sys.setTerminalGroup(this.stream, command);
  }

  takeBack(command: number): void {
    if (this.isOurs(command)) sys.setTerminalGroup(this.stream, ownGroup());
  }

  /** A pager after us shares our group, so we too are signalled when it is refused the terminal. True if that was it. */
  lendToPipeline(command: number, signal: number): boolean {
    if (!asksForTerminal(signal) || !this.isOurs(command)) return false;
    const own = readProcess(self.pid);
    const neighbours = readProcesses().filter(
      ({ pid, parent, group }) => pid !== self.pid && parent === own?.parent && group === own.group,
    );
    if (neighbours.length > 0) this.takeBack(command);
    for (const neighbour of neighbours) signalProcess(neighbour, Signal.CONT);
    return neighbours.length > 0;
  }

  /** Suspends our job as the command was, so that the shell notices. The kernel skips that where no shell would. */
  private suspendJob(signal: number, wholeGroup: boolean): void {
    if (!wholeGroup || failed(sys.killGroup(ownGroup(), signal))) sys.kill(self.pid, signal);
    sys.holdSignals(everySignal.filter((held) => held !== signal));
    sys.holdSignals([...everySignal]);
  }

  /** Returns whether the command should go on now. Otherwise the SIGCONT that wakes us is passed on to it. */
  onSuspended(command: number, signal: number): boolean {
    const holdsIt = foregroundGroup(this.stream) === command;
    const wantsIt = asksForTerminal(signal);
    if (wantsIt && this.isOurs(command)) {
      this.giveTo(command);
      return true;
    }
    // Whoever sent SIGSTOP to a command in the background will also continue it.
    if (signal === Signal.STOP && !holdsIt) return false;
    this.suspendJob(wantsIt ? signal : Signal.TSTP, holdsIt || wantsIt);
    return signal === Signal.TSTP;
  }
}
