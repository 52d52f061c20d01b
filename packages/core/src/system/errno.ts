import type { Errno, Outcome } from "@daemonbox/native";
import type { Bytes } from "../bytes.ts";
import { Failure } from "../failure.ts";
import { sys } from "./native.ts";

export type { Errno, Outcome };

/** Negated, as the native calls return them. x86-64 and arm64 share these numbers. */
// biome-ignore format: a table
export const E = {
  PERM: -1, NOENT: -2, SRCH: -3, INTR: -4, NXIO: -6, NOEXEC: -8, CHILD: -10, AGAIN: -11, NOMEM: -12, ACCES: -13,
  NOTDIR: -20, ISDIR: -21, INVAL: -22, NFILE: -23, MFILE: -24, FBIG: -27, SPIPE: -29, ROFS: -30, PIPE: -32, NOSYS: -38,
  LOOP: -40, PROTOTYPE: -91, OPNOTSUPP: -95, CONNREFUSED: -111,
} as const;

export function failed<T>(outcome: Outcome<T>): outcome is Errno {
  return typeof outcome === "number" && outcome < 0;
}

/** "cannot open /x" and an errno make "cannot open /x: Permission denied". */
export function systemFailure(what: Bytes, errno: number, wayOut?: Bytes): Failure {
  return new Failure(`${what}: ${sys.describeErrno(errno)}`, { errno, wayOut });
}

/** The value, or else a thrown `systemFailure`. */
export function check<T>(outcome: Outcome<T>, what: Bytes, wayOut?: Bytes): T {
  if (failed(outcome)) throw systemFailure(what, outcome, wayOut);
  return outcome;
}

/** The value, for callers to whom every failure means "there is none". */
export function orNothing<T>(outcome: Outcome<T>): T | undefined {
  return failed(outcome) ? undefined : outcome;
}
