import type { Bytes } from "../bytes.ts";
import { baseName } from "../paths.ts";
import { self } from "../system/caller.ts";
import type { Outcome } from "../system/errno.ts";
import { failed, orNothing } from "../system/errno.ts";
import { namesIn } from "../system/files.ts";
import { sys } from "../system/native.ts";

/** The parts of /proc/PID/stat that we use. */
export interface ProcessInfo {
  readonly pid: number;
  /** The kernel's name for it (`comm`): at most 15 bytes for a program. */
  readonly name: Bytes;
  readonly parent: number;
  readonly group: number;
  readonly session: number;
  /** A zombie. One whose first thread has ended while others run has not ended. */
  readonly ended: boolean;
  readonly isKernelThread: boolean;
  /** In clock ticks since boot. */
  readonly startTime: number;
}

/** The most that the kernel keeps of a program's name. */
export const longestProcessName = 15;

const statLimit = 4096;
const commandLineLimit = 16 * 1024 * 1024;
const kernelThreadFlag = 0x200000;

export function parseStat(line: Bytes): ProcessInfo | undefined {
  // The name may itself hold blanks and parentheses.
  const [open, close] = [line.indexOf("("), line.lastIndexOf(")")];
  const fields = line.slice(close + 2).split(" ", 20);
  if (open < 0 || fields.length < 20) return undefined;
  return {
    pid: Number(line.slice(0, open)),
    name: line.slice(open + 1, close),
    parent: Number(fields[1]),
    group: Number(fields[2]),
    session: Number(fields[3]),
    ended: (fields[0] === "Z" || fields[0] === "X") && Number(fields[17]) <= 1,
    isKernelThread: (Number(fields[6]) & kernelThreadFlag) !== 0,
    startTime: Number(fields[19]),
  };
}

let procIsOurs: boolean | undefined;

/** False where /proc is missing, or shows another pid namespace, whose numbers would name the wrong processes. */
export function hasProcessTable(): boolean {
  procIsOurs ??= sys.readLink("/proc/self") === String(sys.ownIdentity().pid);
  return procIsOurs;
}

/** Every pid, in rising order, which is how the kernel lists them. */
export function listPids(): number[] {
  const pids = hasProcessTable() ? namesIn("/proc").map(Number) : [];
  return pids.filter((pid) => pid > 0);
}

/** qemu-user makes up our own `stat`, with a start time that no other process sees. Our first thread's is real. */
function statPath(pid: number): Bytes {
  return pid === self.pid ? `/proc/${pid}/task/${pid}/stat` : `/proc/${pid}/stat`;
}

/** Those of `pids` that exist, zombies included, read in one native call. */
export function readProcesses(pids: readonly number[] = listPids()): ProcessInfo[] {
  if (!hasProcessTable()) return [];
  const lines = sys.readFiles(pids.map(statPath), statLimit);
  return lines.flatMap((line) => (failed(line) ? [] : (parseStat(line) ?? [])));
}

export function readProcess(pid: number): ProcessInfo | undefined {
  return readProcesses([pid])[0];
}

/** The arguments of each of `pids`, with argv[0]; none for a process that is gone. */
export function readCommandLines(pids: readonly number[]): Bytes[][] {
  const contents = sys.readFiles(
    pids.map((pid) => `/proc/${pid}/cmdline`),
    commandLineLimit,
  );
  return contents.map((content) => (failed(content) || content === "" ? [] : content.replace(/\0$/, "").split("\0")));
}

/** Whether a command line calls one of our tools, by its own name or as `daemonbox TOOL`. */
export function callsTool([path = "", first]: readonly Bytes[], tool: string): boolean {
  return baseName(path) === tool || (baseName(path) === "daemonbox" && first === tool);
}

/** The path that each of `pids` was executed from, also if that file has since been deleted or replaced. */
export function readExecutablePaths(pids: readonly number[]): Outcome<Bytes>[] {
  const links = sys.readLinks(pids.map((pid) => `/proc/${pid}/exe`));
  return links.map((link) =>
    failed(link) || !link.endsWith(" (deleted)") ? link : link.slice(0, -" (deleted)".length),
  );
}

/** The text of /proc/PID/status, or none. */
export function readStatus(pid: number): Bytes {
  return (hasProcessTable() && orNothing(sys.readFile(`/proc/${pid}/status`, commandLineLimit))) || "";
}

/** The effective uid. */
export function ownerOf(pid: number): number | undefined {
  return orNothing(sys.stat(`/proc/${pid}`))?.uid;
}

/** The living processes below `ancestor`, parents first. */
export function descendantsOf(ancestor: number, processes: readonly ProcessInfo[] = readProcesses()): ProcessInfo[] {
  const children = Map.groupBy(processes, (process) => process.parent);
  const found = new Set(children.get(ancestor));
  for (const process of found) for (const child of children.get(process.pid) ?? []) found.add(child);
  return [...found].filter((process) => !process.ended);
}
