import type { Bytes } from "@daemonbox/core/bytes";
import type { Schedule } from "@daemonbox/core/schedule/schedule";

export interface Pool {
  readonly count: number;
  /** For each entry. */
  readonly bytes: number;
}

/** What options and `terminate.*` commands have set. */
export interface Settings {
  /** The code, in its shortest decimal form, since it can pass 2^53. */
  guard?: string | undefined;
  /** The exec-on-exit arguments, with TABs between them. */
  exitProgram?: Bytes | undefined;
  descriptorPool?: Pool;
  servicePool?: Pool;
  locksMemory?: boolean;
  /** Absolute. Set once the file is ours. */
  pidfile?: Bytes | undefined;
  /** With it, SIGTERM stops the services and then daemonproxy. */
  termSchedule?: Schedule;
}

export const longestExitProgram = 255;
