import type { Bytes } from "../bytes.ts";
import type { Environment } from "../environment.ts";
import { valueIn } from "../environment.ts";
import { joinPath } from "../paths.ts";

/** Pairs of the number that the program sees and the descriptor of ours that it is a copy of. */
export type Placements = readonly (readonly [target: number, source: number])[];

/** One change that a process makes to itself before the exec. */
export type Action =
  | { readonly kind: "newSession" }
  | { readonly kind: "newGroup" }
  /** Makes its new group the terminal's foreground group. */
  | { readonly kind: "takeTerminal"; readonly terminal: number }
  /** Forks again, so that the program is not our child and leads no session. */
  | { readonly kind: "detach" }
  /** Becomes a subreaper, so that all it starts stays among its descendants. */
  | { readonly kind: "adoptOrphans" }
  | { readonly kind: "umask"; readonly mask: number }
  /** The value itself, not an increment. */
  | { readonly kind: "nice"; readonly value: number }
  | { readonly kind: "scheduler"; readonly policy: number; readonly priority: number }
  | { readonly kind: "ioPriority"; readonly ioClass: number; readonly level: number }
  /** Decimal text, since a limit can pass 2^53. One that is left out stays as it is. */
  | { readonly kind: "limit"; readonly resource: number; readonly soft?: string; readonly hard?: string }
  /** Writes to a file that exists, such as a setting under /proc/self. */
  | { readonly kind: "writeFile"; readonly path: Bytes; readonly text: Bytes }
  /** Writes its pid and a newline to a pidfile that we opened. The path is for messages. */
  | { readonly kind: "writePid"; readonly descriptor: number; readonly path: Bytes }
  /** The same, to a file that it creates or truncates itself, never through a symlink. */
  | { readonly kind: "writePidfile"; readonly path: Bytes; readonly mode: number }
  /** Writes its identity to a file, if it can. It fails only if we are gone by then. */
  | { readonly kind: "recordBirth"; readonly path: Bytes }
  /** Also enters the new root. */
  | { readonly kind: "chroot"; readonly path: Bytes }
  | { readonly kind: "chdir"; readonly path: Bytes }
  | { readonly kind: "groups"; readonly gids: readonly number[] }
  | { readonly kind: "gid"; readonly gid: number }
  /** A later "capabilities" or "secureBits" needs `keepCapabilities`. */
  | { readonly kind: "uid"; readonly uid: number; readonly keepCapabilities?: boolean }
  | ({ readonly kind: "capabilities" } & Readonly<Record<"inheritable" | "ambient" | "dropped", readonly number[]>>)
  | { readonly kind: "secureBits"; readonly bits: number }
  | { readonly kind: "noNewPrivileges" }
  /** The program gets these descriptors and no others, but for those of later "open" steps. */
  | { readonly kind: "descriptors"; readonly placements: Placements }
  /** Opens a file, with the identity and root in force by then and without waiting for a FIFO, as `targets`. */
  | {
      readonly kind: "open";
      readonly path: Bytes;
      readonly flags: Bytes;
      readonly mode: number;
      readonly targets: readonly number[];
    };

/** The failure of an optional step is only a warning. */
export type Step = Action & { readonly optional?: boolean };

export interface Program {
  /** The program as the user named it. */
  readonly path: Bytes;
  /** Find it as execvp(3) does: by the `PATH` of `environment`, and with /bin/sh for a file that lacks `#!`. */
  readonly search?: boolean;
  /** With argv[0]. */
  readonly words: readonly Bytes[];
  readonly environment: Environment;
  /** Absent: none. */
  readonly blockedSignals?: readonly number[];
  readonly ignoredSignals?: readonly number[];
}

/** Our own file, which goes on from a saved state. */
export interface ResumedSelf {
  readonly state: number;
  readonly orders: number | undefined;
}

/** A process as plain data: the steps in order, then the exec. */
export interface Plan<Target = Program> {
  readonly steps: readonly Step[];
  readonly target: Target;
}

const defaultSearchPath = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin";

/** The files that an exec tries, in order. */
export function candidatesFor({
  path,
  search,
  environment,
}: Pick<Program, "path" | "search" | "environment">): Bytes[] {
  if (!search || path === "" || path.includes("/")) return [path];
  const directories = (valueIn(environment, "PATH") ?? defaultSearchPath).split(":");
  return directories.map((directory) => joinPath(directory === "" ? "." : directory, path));
}

export function shellCommand(command: Bytes, environment: Environment): Program {
  return { path: "/bin/sh", words: ["sh", "-c", command], environment };
}
