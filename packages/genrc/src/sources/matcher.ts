import type { Bytes } from "@daemonbox/core/bytes";
import { quote } from "@daemonbox/core/bytes";
import { UsageError } from "@daemonbox/core/failure";
import { baseName } from "@daemonbox/core/paths";
import { compile, literal, toSubject } from "../patterns/alphabet.ts";
import { compileGlob } from "../patterns/glob.ts";
import { translatePerl } from "../patterns/perl.ts";
import { translatePosix } from "../patterns/posix.ts";

/** The EXE and FLAGS of a PROC or PS source. */
export interface Matcher {
  /** Equal for matchers that pick the same processes. */
  readonly key: Bytes;
  readonly wholeCommandLine: boolean;
  readonly realExecutable: boolean;
  readonly signalsAll: boolean;
  /** A `#!` script's own name is a subject too. */
  readonly findsScripts: boolean;
  matches(subject: Bytes): boolean;
}

function translate(pattern: Bytes, mode: string, ignoreCase: boolean): string {
  return mode === "p" ? translatePerl(pattern, ignoreCase) : translatePosix(pattern, { extended: true }).source;
}

/** PROGRAM as a whole name. It is a file's name first, so one that is no valid pattern is no mistake. */
function compileWholeName(program: Bytes, mode: string, flags: string): RegExp {
  const bounded = (source: string): RegExp => compile(program, `(?:^|[/ \\t])(?:${source})(?:$|[: \\t])`, flags);
  try {
    return bounded(`${literal(program)}|${translate(program, mode, flags === "i")}`);
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    return bounded(literal(program));
  }
}

function compilePattern(exe: Bytes, program: Bytes, mode: string, ignoreCase: boolean): RegExp {
  const [pattern, flags] = [exe || program, ignoreCase ? "i" : ""];
  if (mode === "e") return compile(pattern, `^${literal(pattern)}$`, flags);
  if (mode === "g") return compileGlob(pattern, ignoreCase);
  return exe === "" ? compileWholeName(program, mode, flags) : compile(exe, translate(exe, mode, ignoreCase), flags);
}

export function compileMatcher(exe: Bytes, flags: Bytes, program: Bytes): Matcher {
  const unknown = /[^xpegicra]/.exec(flags);
  if (unknown !== null)
    throw new UsageError(`unknown flag ${quote(unknown[0])} in ${quote(flags)}`, {
      wayOut: "the flags are x, p, e, g, i, c, r and a; write a colon inside a pattern as \\:",
    });
  const mode = flags.match(/[xpeg]/g)?.at(-1) ?? "x";
  const [wholeCommandLine, realExecutable] = [flags.includes("c"), flags.includes("r")];
  const pattern = compilePattern(exe, program, mode, flags.includes("i"));
  const triesBaseName = (mode === "e" || mode === "g") && !wholeCommandLine && !(exe || program).includes("/");
  return {
    key: `${mode}${[..."icr"].filter((flag) => flags.includes(flag)).join("")}:${exe || program}`,
    wholeCommandLine,
    realExecutable,
    signalsAll: flags.includes("a"),
    findsScripts: exe === "" && !wholeCommandLine && !realExecutable,
    matches: (subject) =>
      pattern.test(toSubject(subject)) || (triesBaseName && pattern.test(toSubject(baseName(subject)))),
  };
}
