import type { Bytes } from "@daemonbox/core/bytes";
import { printable } from "@daemonbox/core/bytes";
import type { Failure } from "@daemonbox/core/failure";
import { renderFailure } from "@daemonbox/core/failure";
import { printError, printOut } from "@daemonbox/core/system/descriptors";
import type { DpkgLine } from "./options.ts";

export const Exit = { done: 0, nothingDone: 1, failed: 2, usage: 3 } as const;

/** The codes of `--status`, which are those of an init script's status action. */
export const Status = { running: 0, deadWithPidfile: 1, notRunning: 3, unknown: 4 } as const;

/** The tool's messages. Warnings go to stderr at every verbosity, and the rest to stdout. */
export class Report {
  private readonly name: Bytes;
  private readonly verbosity: string | undefined;

  constructor(name: Bytes, line: DpkgLine) {
    this.name = name;
    this.verbosity = line.lastOf("quiet", "verbose")?.name;
  }

  get isVerbose(): boolean {
    return this.verbosity === "verbose";
  }

  say(text: Bytes): void {
    if (this.verbosity !== "quiet") printOut(`${printable(text)}\n`);
  }

  detail(text: Bytes): void {
    if (this.isVerbose) this.say(text);
  }

  warn(warning: Failure): void {
    printError(renderFailure(`${this.name}: warning: `, warning));
  }
}

export function nothingDone(line: DpkgLine): number {
  return line.has("oknodo") ? Exit.done : Exit.nothingDone;
}
