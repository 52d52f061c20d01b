import { description, license, version } from "../../../../package.json";
import type { Architecture } from "../architectures.ts";
import { describeCommit } from "../commit.ts";

/** All that a package's bytes depend on, besides the files of the checkout. */
export interface Release {
  architecture: Architecture;
  binary: string;
  version: string;
  /** Every file's time. */
  time: Date;
}

export const about = { name: "daemonbox", description, license } as const;

export function releaseOf(architecture: Architecture, binary: string): Release {
  // To nFPM a time of zero, which a tree without git has, means now.
  return { architecture, binary, version, time: new Date(Math.max(describeCommit().time, 1) * 1000) };
}
