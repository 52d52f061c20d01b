import type { Bytes } from "@daemonbox/core/bytes";
import type { Milliseconds } from "@daemonbox/core/durations";

/** What a controller is connected to. */
export interface Connection {
  /** Where its commands come from. */
  readonly source: number;
  /** Where its events go. Absent for one that gets none, or no longer takes them. */
  sink: number | undefined;
  /** The `-i` session, on descriptors 0 and 1. */
  readonly terminal?: {
    readonly sourceIsSocket: boolean;
    readonly sinkIsSocket: boolean;
    readonly wasBlocking: boolean;
  };
  /** A config file, and how many of its lines have been read. */
  readonly file?: { readonly path: Bytes; line: number; isChecked: boolean };
  /** The service, and which of its starts, that the connection was made for. */
  readonly owner?: { readonly service: Bytes; readonly start: number };
  /** Its command direction is shut, so `source` only tells when it hangs up. */
  readonly onlyListens?: boolean;
}

/** How far a `statedump` has come. */
export interface DumpCursor {
  readonly table: "descriptors" | "services";
  readonly after: Bytes;
}

/** A connection that sends commands and gets events, as plain data. */
export interface Controller extends Connection {
  /** Its slot number. */
  readonly name: Bytes;
  /** Read, and not yet run. */
  input: Bytes;
  /** Its commands were interrupted, so there may be more to do without further input. */
  hasBacklog?: boolean | undefined;
  /** The rest of a line that is too long is being dropped. */
  isSkipping?: boolean | undefined;
  hasInputEnded?: true;
  /** It runs no more commands, and is closed once its queue is empty. */
  isClosing?: true;
  /** Descriptors that it sent, each good for so many more lines. */
  passed: { readonly descriptor: number; lines: number }[];
  dump?: DumpCursor | undefined;
  /** Events that the kernel has not taken yet. */
  output: Bytes;
  isOverflowed?: boolean | undefined;
  blocked?: { readonly since: Milliseconds; hasWarned: boolean } | undefined;
  resetSeconds: number;
  closeSeconds: number;
  /** Sent to its owner when it is closed for being blocked. */
  watchdogSignal?: number;
}

/** Without its LF. */
export const longestLine = 1023;

export function readsFromSocket({ terminal, file }: Connection): boolean {
  return terminal?.sourceIsSocket ?? file === undefined;
}

export function isInputFull({ input, hasBacklog }: Controller): boolean {
  return hasBacklog === true && input.length > longestLine;
}
