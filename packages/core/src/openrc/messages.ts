import type { Bytes } from "../bytes.ts";
import { printable } from "../bytes.ts";
import type { Failure } from "../failure.ts";
import type { Occurrence } from "../options/parse.ts";
import { variable } from "../system/caller.ts";
import { writeAll } from "../system/descriptors.ts";
import { sys } from "../system/native.ts";
import { version } from "../version.ts";
import { isTrue } from "./variables.ts";

const Colour = { green: 32, yellow: 33, red: 31 } as const;

/** Scripts read OpenRC's release from the first line, so that gives the one whose interface we follow. */
export function versionText(tool: string): Bytes {
  return `${tool} (OpenRC) 0.63.0\nThis is daemonbox ${version}, which follows that release's interface.\n`;
}

/** Lines in OpenRC's style, as loud as `--quiet`, `--verbose`, `--nocolor` and the `EINFO_*` variables say. */
export class Messages {
  private readonly tool: Bytes;
  private readonly isQuiet: boolean;
  private readonly isSilent: boolean;
  private readonly isVerbose: boolean;
  private readonly allowsColour: boolean;

  constructor(tool: Bytes, options: readonly Occurrence<string>[]) {
    const count = (name: string): number => options.filter((option) => option.name === name).length;
    this.tool = tool;
    this.isQuiet = count("quiet") > 0 || isTrue("EINFO_QUIET");
    this.isSilent = count("quiet") > 1 || isTrue("EERROR_QUIET");
    this.isVerbose = count("verbose") > 0 || isTrue("EINFO_VERBOSE");
    const isWanted = variable("EINFO_COLOR") === undefined ? !variable("NO_COLOR") : isTrue("EINFO_COLOR");
    this.allowsColour = isWanted && count("nocolor") === 0 && (variable("TERM") ?? "dumb") !== "dumb";
  }

  info(text: Bytes): void {
    if (!this.isQuiet) this.print(1, Colour.green, text);
  }

  detail(text: Bytes): void {
    if (this.isVerbose) this.print(1, Colour.green, text);
  }

  warn(text: Bytes): void {
    if (!this.isQuiet) this.print(2, Colour.yellow, text);
  }

  error(text: Bytes): void {
    if (!this.isSilent) this.print(2, Colour.red, text);
  }

  report(failure: Failure): void {
    this.error(failure.wayOut === undefined ? failure.message : `${failure.message}; ${failure.wayOut}`);
  }

  private print(stream: number, colour: number, text: Bytes): void {
    const star = this.allowsColour && sys.isTerminal(stream) ? `\x1b[1;${colour}m*\x1b[0m` : "*";
    writeAll(stream, ` ${star} ${printable(`${this.tool}: ${text}`)}\n`);
  }
}
