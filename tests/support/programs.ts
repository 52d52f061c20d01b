/** The C programs of ./programs: compiling them, and what they report. */
import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { cachedFolder, runOnHost } from "./cache.ts";

const sources = join(import.meta.dir, "programs");

/** Compiles a program of ./programs by name, or any C file by its path, and returns the static executable. */
export function compile(nameOrPath: string): string {
  const source = nameOrPath.endsWith(".c") ? nameOrPath : join(sources, `${nameOrPath}.c`);
  const name = basename(source, ".c");
  const hash = Bun.hash(readFileSync(source, "latin1") + readFileSync(join(sources, "common.h"), "latin1"));
  const folder = cachedFolder(`programs/${name}-${hash.toString(36)}`, (draft) => {
    runOnHost(["cc", "-static", "-s", "-O1", "-Wall", "-I", sources, "-o", join(draft, name), source]);
  });
  return join(folder, name);
}

/** What `probe` reports. What only /proc can tell is null without it. Signals have names such as "TERM". */
export interface Inherited {
  pid: number;
  ppid: number;
  session: number;
  processGroup: number;
  leadsSession: boolean;
  leadsGroup: boolean;
  hasTerminal: boolean;
  uid: number;
  euid: number;
  savedUid: number;
  gid: number;
  egid: number;
  savedGid: number;
  groups: number[];
  directory: string | null;
  /** The names in its `/`, which tell one root from another. */
  rootEntries: string[];
  umask: number;
  nice: number;
  scheduler: number;
  schedulerPriority: number;
  ioClass: number;
  ioPriority: number;
  oomScoreAdjust: number | null;
  descriptors: { fd: number; target: string | null; access: "r" | "w" | "rw"; append: boolean; nonblocking: boolean }[];
  blockedSignals: string[];
  ignoredSignals: string[];
  /** By name, such as `nofile`. No limit is -1. */
  limits: Record<string, [soft: number, hard: number]>;
  prctl: {
    noNewPrivs: number;
    secureBits: number;
    dumpable: number;
    seccomp: number;
    timerSlack: number;
    hugePagesDisabled: number;
    denyWriteExecute: number;
    parentDeathSignal: number;
    childSubreaper: number;
    personality: number;
  };
  capabilities: Record<"effective" | "permitted" | "inheritable" | "bounding" | "ambient", number[]>;
  argv: string[];
  environment: string[];
}

/** A line of `daemon --log`. */
export interface DaemonEvent {
  pid: number;
  /** "start", "child", "notify", "notify-failed", "exit", or a signal such as "TERM". */
  event: string;
  /** On the monotonic clock. */
  atMs: number;
}

export function parseDaemonEvent(line: string): DaemonEvent {
  const [pid, event = "", microseconds] = line.split(" ");
  return { pid: Number(pid), event, atMs: Number(microseconds) / 1000 };
}
