import type { FailedStep } from "@daemonbox/native";
import type { Bytes } from "../bytes.ts";
import { Failure } from "../failure.ts";
import { E } from "../system/errno.ts";
import { exists } from "../system/files.ts";
import { sys } from "../system/native.ts";
import type { Action, Plan, Program, ResumedSelf } from "./plan.ts";
import { candidatesFor } from "./plan.ts";

export type Stage = Action["kind"] | "fork" | "exec";

/** A step of a launch that failed. No process is left of it, unless the step was optional. */
export class LaunchFailure extends Failure {
  readonly stage: Stage;

  constructor(stage: Stage, what: Bytes, errno: number, wayOut: Bytes | undefined) {
    super(`cannot ${what}: ${sys.describeErrno(errno)}`, { errno, wayOut });
    this.stage = stage;
  }

  /** The system is short of processes, memory or descriptors, so a later try may work. */
  get isShortage(): boolean {
    return this.errno === E.AGAIN || this.errno === E.NOMEM || this.errno === E.MFILE || this.errno === E.NFILE;
  }
}

/** By the kernel's number. */
// biome-ignore format: a list
const limitNames: readonly string[] = [
  "CPU time", "file size", "data size", "stack size", "core size", "resident size", "processes", "open files",
  "locked memory", "address space",
];

function purposeOf(action: Action): Bytes {
  switch (action.kind) {
    case "newSession":
      return "start a new session";
    case "newGroup":
      return "start a new process group";
    case "takeTerminal":
      return "hand over the terminal";
    case "detach":
      return "fork into the background";
    case "adoptOrphans":
      return "become a subreaper";
    case "umask":
      return "set the umask";
    case "nice":
      return `set the nice value to ${action.value}`;
    case "scheduler":
      return "set the scheduling policy";
    case "ioPriority":
      return "set the I/O priority";
    case "limit":
      return `set the limit on ${limitNames[action.resource] ?? "a resource"} to ${action.soft ?? action.hard}`;
    case "writeFile":
      return `write ${action.text} to ${action.path}`;
    case "writePid":
    case "writePidfile":
      return `write pidfile ${action.path}`;
    case "recordBirth":
      return "find the supervisor";
    case "chroot":
      return `change root to ${action.path}`;
    case "chdir":
      return `change directory to ${action.path}`;
    case "groups":
      return "set the supplementary groups";
    case "gid":
      return `change to group ${action.gid}`;
    case "uid":
      return `change to user ${action.uid}`;
    case "capabilities":
      return "set the capabilities";
    case "secureBits":
      return "set the secure bits";
    case "noNewPrivileges":
      return "forbid new privileges";
    case "descriptors":
      return "pass on file descriptors";
    case "open":
      return `open ${action.path}`;
  }
}

function adviceForStep(action: Action, errno: number): Bytes | undefined {
  if (action.kind === "writePidfile" && errno === E.LOOP) return "a pidfile must not be a symlink";
  if (action.kind === "open" && errno === E.NXIO) return "if it is a FIFO, start its reader first";
  if (action.kind === "open" && errno === E.ACCES) return "it is opened as the user that the program runs as";
  if (action.kind === "limit" && errno === E.PERM) return "that is above the hard limit, or the kernel's own ceiling";
  return errno === E.PERM ? "this needs root, or a capability that we lack" : undefined;
}

function adviceForExec({ steps, target }: Plan, errno: number): Bytes | undefined {
  if (errno === E.NOEXEC) return "a script needs a #! line at its very start";
  const changes = (kind: Stage): boolean => steps.some((step) => step.kind === kind);
  const isInSight = (path: Bytes): boolean => !changes("chroot") && (path.startsWith("/") || !changes("chdir"));
  if (errno !== E.NOENT || !candidatesFor(target).filter(isInSight).some(exists)) return undefined;
  return "the file exists, so its interpreter or loader does not; a #! line must not end in CRLF";
}

/** Puts into words what the native launcher reported. */
export function explain({ steps, target }: Plan<Program | ResumedSelf>, { step, errno }: FailedStep): LaunchFailure {
  const name = "path" in target ? target.path : "the supervisor";
  if (step < 0) return new LaunchFailure("fork", `make a process for ${name}`, errno, undefined);
  const action = steps[step];
  if (action !== undefined)
    return new LaunchFailure(action.kind, purposeOf(action), errno, adviceForStep(action, errno));
  const wayOut = "path" in target ? adviceForExec({ steps, target }, errno) : undefined;
  return new LaunchFailure("exec", `execute ${name}`, errno, wayOut);
}
