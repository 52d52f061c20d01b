import type { Bytes } from "../bytes.ts";
import { lowerAscii } from "../bytes.ts";
import { variable } from "../system/caller.ts";

/** Whether a variable is true by OpenRC's rule. */
export function isTrue(name: Bytes): boolean {
  return ["yes", "y", "true", "1"].includes(lowerAscii(variable(name) ?? ""));
}

/** The N of release 0.N, by which behaviour is chosen. A release from 1.0 on is later than all of those. */
export function parseRelease(version: Bytes | undefined): number | undefined {
  const [, major, minor = "0"] = /^(\d+)(?:\.(\d+))?/.exec(version ?? "") ?? [];
  return major === undefined ? undefined : Number(major) * 1000 + Number(minor);
}

/** The release of the OpenRC that called us, if one did. */
export function callingRelease(): number | undefined {
  return parseRelease(variable("RC_VERSION"));
}
