import type { Bytes } from "@daemonbox/core/bytes";
import { variable } from "@daemonbox/core/system/caller";
import { writeAll } from "@daemonbox/core/system/descriptors";
import { check, E } from "@daemonbox/core/system/errno";
import { sys } from "@daemonbox/core/system/native";

const colourCodes = { bold: 1, red: 31, green: 32, yellow: 33, cyan: 36 } as const;
export type Colour = keyof typeof colourCodes;

export function hasColour(stream: number): boolean {
  return sys.isTerminal(stream) && !variable("NO_COLOR") && variable("TERM") !== "dumb";
}

export function paint(stream: number, colour: Colour, text: Bytes): Bytes {
  return hasColour(stream) ? `\x1b[${colourCodes[colour]}m${text}\x1b[0m` : text;
}

/** Prints what a command was run for, so a failed write fails it. False once the reader has left, as `head` does. */
export function printResult(text: Bytes): boolean {
  const outcome = writeAll(1, text);
  if (outcome === E.PIPE) return false;
  check(outcome, "cannot write to standard output");
  return true;
}
