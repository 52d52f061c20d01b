import type { Bytes } from "../bytes.ts";
import { Failure } from "../failure.ts";
import { readAll } from "../system/descriptors.ts";
import { check, E } from "../system/errno.ts";
import { sys } from "../system/native.ts";

// A saved state is a journal. Its first line is a header, and each later line is one JSON object of the keys that
// changed, with null for one that was deleted. A last line with no newline is still being written, and does not count.

/** Raise this with any change that an older release would misread, and keep reading the older formats. */
export const formatVersion = 1;

/** The memfd's name, by which other processes find it. */
export const stateFileName = "daemonbox-state";

const ownSizeLimit = 256 * 1024 * 1024;

export interface SavedState {
  readonly tool: string;
  readonly values: ReadonlyMap<string, unknown>;
}

export function headerLine(tool: string): Bytes {
  return `${JSON.stringify({ daemonbox: formatVersion, tool })}\n`;
}

function parseLine(line: Bytes | undefined): Record<string, unknown> {
  try {
    const parsed: unknown = JSON.parse(line ?? "");
    if (typeof parsed === "object" && parsed !== null) return parsed as Record<string, unknown>;
  } catch {
    // Reported below, like a line that is JSON but no object.
  }
  throw new Failure("the saved state is damaged");
}

export function parseSavedState(text: Bytes): SavedState {
  const [header, ...changes] = text.split("\n").slice(0, -1);
  const { daemonbox: version, tool } = parseLine(header);
  if (typeof version !== "number" || typeof tool !== "string") throw new Failure("the saved state has no header");
  if (version !== formatVersion) {
    throw new Failure(`the saved state has format ${version}, and this release reads format ${formatVersion}`);
  }
  const values = new Map<string, unknown>();
  for (const line of changes) {
    for (const [key, value] of Object.entries(parseLine(line))) {
      if (value === null) values.delete(key);
      else values.set(key, value);
    }
  }
  return { tool, values };
}

/** Reads a memfd without moving its offset, which its writer shares, or else a pipe to its end. */
export function readJournal(descriptor: number, sizeLimit: number = ownSizeLimit): Bytes {
  const what = "cannot read the saved state";
  const { size } = check(sys.statDescriptor(descriptor), what);
  if (size > sizeLimit) throw new Failure(`${what}: it is larger than ${sizeLimit} bytes`);
  const text = sys.readAt(descriptor, size + 1, 0);
  return check(text === E.SPIPE ? readAll(descriptor, sizeLimit) : text, what);
}
