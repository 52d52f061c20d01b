/** What a sandbox's /proc says about its processes. Every pid is the one that they have inside. */
import { readFileSync, readlinkSync } from "node:fs";

export interface ProcessInfo {
  pid: number;
  ppid: number;
  processGroup: number;
  session: number;
  name: string;
  /** The kernel's letter: R, S, D, T (stopped), Z (zombie) and so on. */
  state: string;
  uid: number;
  threads: number;
  /** How often its main thread has left a processor. It stands still while the process sleeps. */
  contextSwitches: number;
  argv: string[];
  /** Empty for a zombie. */
  exe: string;
}

function field(text: string, name: string): number {
  return Number(new RegExp(`^${name}:\\s*(\\d+)`, "m").exec(text)?.[1]);
}

/** `folder` is the process's folder in /proc. Undefined if the process is gone. */
export function readProcess(folder: string): ProcessInfo | undefined {
  try {
    const status = readFileSync(`${folder}/status`, "latin1");
    const commandLine = readFileSync(`${folder}/cmdline`, "latin1");
    return {
      pid: field(status, "Pid"),
      ppid: field(status, "PPid"),
      processGroup: field(status, "NSpgid"),
      session: field(status, "NSsid"),
      name: readFileSync(`${folder}/comm`, "latin1").slice(0, -1),
      state: /^State:\s*(\S)/m.exec(status)?.[1] ?? "?",
      uid: field(status, "Uid"),
      threads: field(status, "Threads"),
      contextSwitches: field(status, "voluntary_ctxt_switches") + field(status, "nonvoluntary_ctxt_switches"),
      argv: commandLine === "" ? [] : commandLine.replace(/\0$/, "").split("\0"),
      exe: readExecutable(folder),
    };
  } catch {
    return undefined;
  }
}

function readExecutable(folder: string): string {
  try {
    return readlinkSync(`${folder}/exe`, "latin1");
  } catch {
    return "";
  }
}

/** The memory that a process shares with no other, in KB: Anonymous plus VmPTE. */
export function readMemoryKb(folder: string): number {
  const anonymous = field(readFileSync(`${folder}/smaps_rollup`, "latin1"), "Anonymous");
  return anonymous + field(readFileSync(`${folder}/status`, "latin1"), "VmPTE");
}
