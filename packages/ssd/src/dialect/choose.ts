import type { Bytes } from "@daemonbox/core/bytes";
import { lowerAscii, quote, trimBlanks } from "@daemonbox/core/bytes";
import { UsageError } from "@daemonbox/core/failure";
import { cleanSavedText } from "@daemonbox/core/saved-text";
import { variable } from "@daemonbox/core/system/caller";
import { E, failed } from "@daemonbox/core/system/errno";
import { exists } from "@daemonbox/core/system/files";
import { sys } from "@daemonbox/core/system/native";
import type { Dialect, Evidence } from "./evidence.ts";

export interface Choice {
  readonly dialect: Dialect;
  /** The rule's number in the manual. */
  readonly rule: number;
  readonly reason: Bytes;
  /** Nothing spoke for either dialect. */
  readonly isLastResort?: boolean;
  /** An option overruled the machine, so the same service's other commands may be read in the other dialect. */
  readonly isForeign?: boolean;
  /** No safe choice could be made. The dialect then only gives the error its form and exit code. */
  readonly error?: UsageError;
}

export interface Invocation {
  /** What messages begin with. */
  readonly name: Bytes;
  readonly words: readonly Bytes[];
  readonly stopAtOperand: boolean;
  readonly choice: Choice;
}

export const dialectVariable = "DAEMONBOX_SSD_DIALECT";
const dialectFile = "/etc/daemonbox/ssd-dialect";
const dialectFileLimit = 65536;
const openrcPrograms = ["/sbin/openrc-run", "/usr/sbin/openrc-run", "/usr/bin/openrc-run"];

export function describeChoice({ dialect, rule, reason }: Choice): Bytes {
  return `Dialect: ${dialect} (rule ${rule}: ${reason}).`;
}

function bySetting(text: Bytes, origin: string): Choice | undefined {
  const word = trimBlanks(text);
  const dialect = lowerAscii(word);
  if (dialect === "") return undefined;
  if (dialect === "dpkg" || dialect === "openrc") return { dialect, rule: 1, reason: `${origin} says so` };
  throw new UsageError(`${origin} holds ${quote(word.slice(0, 40))}, which is not a dialect`, {
    wayOut: "it must hold the one word dpkg or openrc",
  });
}

function byFile(): Choice | undefined {
  const content = sys.readFile(dialectFile, dialectFileLimit);
  if (content === E.NOENT || content === E.NOTDIR) return undefined;
  if (!failed(content)) return bySetting(cleanSavedText(content).replace(/#[^\n]*/g, ""), dialectFile);
  throw new UsageError(`cannot read ${dialectFile}: ${sys.describeErrno(content)}`, {
    wayOut: `make it a small file that everybody can read, or set ${dialectVariable}`,
  });
}

function byMachine(): Choice {
  if (exists("/etc/debian_version")) return { dialect: "dpkg", rule: 3, reason: "/etc/debian_version exists" };
  if (variable("RC_OPENRC_PID") !== undefined) return { dialect: "openrc", rule: 4, reason: "RC_OPENRC_PID is set" };
  const program = openrcPrograms.find((path) => exists(path));
  if (program !== undefined) return { dialect: "openrc", rule: 4, reason: `${program} exists` };
  return { dialect: "dpkg", rule: 5, reason: "nothing points to OpenRC", isLastResort: true };
}

function byOptions({ dpkg, openrc }: Evidence, machine: Choice): Choice | undefined {
  const option = dpkg ?? openrc;
  if (option === undefined) return undefined;
  const dialect = dpkg === undefined ? "openrc" : "dpkg";
  return { dialect, rule: 2, reason: `only it has ${option}`, isForeign: dialect !== machine.dialect };
}

/** A wrong guess runs a daemon as root or signals a pid unchecked, so whatever is unclear is an error. */
export function chooseDialect(evidence: Evidence): Choice {
  const machine = byMachine();
  try {
    const setting = bySetting(variable(dialectVariable) ?? "", dialectVariable) ?? byFile();
    if (evidence.dpkg === undefined || evidence.openrc === undefined) {
      return setting ?? byOptions(evidence, machine) ?? machine;
    }
    const error = new UsageError(`${evidence.dpkg} is dpkg's option and ${evidence.openrc} is OpenRC's`, {
      wayOut: "keep to one dialect: they give --user and other options different meanings",
    });
    return { ...(setting ?? machine), error };
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    return { ...machine, error };
  }
}
