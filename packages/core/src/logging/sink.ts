import type { Bytes } from "../bytes.ts";

/** What became of some output. */
export interface Delivery {
  /** What was neither written nor dropped: an unfinished line, or what must wait for room. */
  readonly rest: Bytes;
  /** The descriptor that has no room. */
  readonly blockedOn?: number | undefined;
  readonly dropped?: { readonly lines: number; readonly cause: Bytes } | undefined;
}

/** An unfinished last line counts. */
export function countLines(text: Bytes): number {
  let lines = text === "" || text.endsWith("\n") ? 0 : 1;
  for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) lines++;
  return lines;
}

/** How many bytes follow the last newline. */
export function unfinishedLength(text: Bytes): number {
  return text.length - 1 - text.lastIndexOf("\n");
}
