/** Watching a sandbox's processes from outside, which wakes none of them. */
import { SandboxFiles } from "./files.ts";
import { type ProcessInfo, readMemoryKb, readProcess } from "./processes.ts";
import { type DaemonEvent, type Inherited, parseDaemonEvent } from "./programs.ts";
import { waitFor } from "./wait.ts";

/** Between a parked supervisor's 200 KB and the 1,600 KB of the smallest running runtime. */
const PARKED_BELOW_KB = 1000;

export class SandboxObserver extends SandboxFiles {
  readonly waitFor = waitFor;

  process(pid: number): ProcessInfo | undefined {
    return readProcess(`${this.root}/proc/${pid}`);
  }

  /** A zombie is not alive. */
  isAlive(pid: number): boolean {
    return isLiving(this.process(pid));
  }

  /** The living processes, without the harness's own; only those of one name, if it is given. */
  processes(name?: string): ProcessInfo[] {
    const pids = this.list("/proc").map(Number).filter(Number.isInteger);
    const living = pids.map((pid) => this.process(pid)).filter(isLiving);
    const isWanted = (found: string): boolean => (name === undefined ? !found.startsWith("sandbox-") : found === name);
    return living.filter((found) => isWanted(found.name)).sort((left, right) => left.pid - right.pid);
  }

  /** Anonymous plus VmPTE. */
  memoryKb(pid: number): number {
    return readMemoryKb(`${this.root}/proc/${pid}`);
  }

  isParked(pid: number, belowKb: number = PARKED_BELOW_KB): boolean {
    const found = this.process(pid);
    return found?.threads === 1 && found.state === "S" && this.memoryKb(pid) < belowKb;
  }

  async waitUntilParked(pid: number, belowKb?: number): Promise<void> {
    await waitFor(`process ${pid} to park`, () => this.isParked(pid, belowKb));
  }

  async waitUntilGone(pid: number): Promise<void> {
    await waitFor(`process ${pid} to end`, () => !this.isAlive(pid));
  }

  /** Waits until a file holds a pid, and returns it. */
  waitForPid(pidfile: string): Promise<number> {
    return waitFor(`a pid in ${pidfile}`, () => Number(this.read(pidfile)));
  }

  /** Waits for the `nth` report that `probe --report FILE` appends. */
  waitForProbe(file: string, nth = 1): Promise<Inherited> {
    return waitFor(`report ${nth} in ${file}`, () => JSON.parse(this.lines(file)[nth - 1] ?? "null") as Inherited);
  }

  /** What `daemon --log FILE` has logged. */
  events(file: string): DaemonEvent[] {
    return this.lines(file).map(parseDaemonEvent);
  }

  waitForEvent(file: string, event: string, nth = 1): Promise<DaemonEvent> {
    const find = (): DaemonEvent | undefined => this.events(file).filter((found) => found.event === event)[nth - 1];
    return waitFor(`${event} number ${nth} in ${file}`, find);
  }
}

function isLiving(found: ProcessInfo | undefined): found is ProcessInfo {
  // A leader that has exited shows as a zombie while its other threads run, as it does during an exec.
  return found !== undefined && (!"ZX".includes(found.state) || found.threads > 1);
}
