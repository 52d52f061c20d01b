import type { Bytes } from "@daemonbox/core/bytes";
import { quote } from "@daemonbox/core/bytes";
import { UsageError } from "@daemonbox/core/failure";
import { compile, fromSubject, toSubject } from "./alphabet.ts";
import { readBracket } from "./bracket.ts";
import type { Translation } from "./posix.ts";
import { sedControls, translatePosix } from "./posix.ts";

/** One `s/RX/REPL/FLAGS`. */
export interface Substitution {
  readonly pattern: RegExp;
  /** Text, and the numbers of groups; 0 is the whole match. */
  readonly replacement: readonly (string | number)[];
  /** The first match to replace, from 1. */
  readonly occurrence: number;
  readonly global: boolean;
  /** The first way to match may not be the longest. */
  readonly isAmbiguous: boolean;
}

function badScript(script: Bytes, cause: Bytes): UsageError {
  return new UsageError(`bad sed expression ${quote(script)}: ${cause}`, { wayOut: "write s/RX/REPL/FLAGS" });
}

/** The offset of the delimiter that ends the field at `start`. In a pattern, brackets may hold the delimiter. */
function findDelimiter(script: Bytes, start: number, delimiter: Bytes, isPattern: boolean): number {
  for (let position = start; position < script.length; position++) {
    if (script[position] === delimiter) return position;
    if (script[position] === "\\") position++;
    else if (isPattern && script[position] === "[")
      position = (readBracket(script, position, { negators: "^" })?.end ?? position + 1) - 1;
  }
  throw badScript(script, `a closing ${quote(delimiter)} is missing`);
}

function parseReplacement(text: Bytes): (string | number)[] {
  return [...text.matchAll(/\\(.)|&|[^\\&]+/gs)].map(([part, escaped]) => {
    if (escaped === undefined) return part === "&" ? 0 : toSubject(part);
    return /\d/.test(escaped) ? Number(escaped) : toSubject(sedControls[escaped] ?? escaped);
  });
}

function translate(pattern: Bytes, delimiter: Bytes, extended: boolean): Translation {
  const operators = extended ? ".*[^$+?(){|" : ".*[^$";
  const plain = operators.includes(delimiter)
    ? pattern
    : pattern.replace(/\\(.)/gs, (pair, byte: Bytes) => (byte === delimiter ? byte : pair));
  return translatePosix(plain, { extended, controlEscapes: true });
}

function compileSubstitution(script: Bytes, delimiter: Bytes, fields: readonly [Bytes, Bytes, Bytes]): Substitution {
  const [pattern, replacementText, flags] = fields;
  const unknown = /[^gixI\d \t]/.exec(flags);
  if (unknown !== null) throw badScript(script, `unknown flag ${quote(unknown[0])}`);
  const [occurrence = "1", ...others] = flags.match(/\d+/g) ?? [];
  if (others.length > 0 || Number(occurrence) === 0) throw badScript(script, "the flags take one number, from 1 up");

  const replacement = parseReplacement(replacementText);
  const highestGroup = replacement.reduce<number>(
    (most, part) => (typeof part === "number" ? Math.max(most, part) : most),
    0,
  );
  let translation = translate(pattern, delimiter, flags.includes("x"));
  if (translation.groups < highestGroup) translation = translate(pattern, delimiter, true);
  if (translation.groups < highestGroup) throw badScript(script, `\\${highestGroup} names no group`);

  // What a leading `.*` cannot match from the start it cannot match later. Not trying keeps long lines linear.
  const anchored = /^\(?\[\^\]\*(?!\)[*?{])/.test(translation.source) && !/\||\\\d/.test(translation.source);
  return {
    pattern: compile(pattern, translation.source, (anchored ? "y" : "g") + (/i/i.test(flags) ? "i" : "")),
    replacement,
    occurrence: Number(occurrence),
    global: flags.includes("g"),
    // It takes a choice of branches, a repeated group or two repeats.
    isAmbiguous: /\||\)[*+?{]|[*+?{].*[*+?{]/.test(translation.source),
  };
}

/** Parses `s/RX/REPL/FLAGS[;s/...]`. */
export function parseSedScript(script: Bytes): Substitution[] {
  const substitutions: Substitution[] = [];
  for (let position = 0; position < script.length; position++) {
    if (/[;\t-\r ]/.test(script.charAt(position))) continue;
    const delimiter = /^s([!-/:-@[\]-`{-~])/.exec(script.slice(position, position + 2))?.[1];
    if (delimiter === undefined) throw badScript(script, "it must start with 's' and a punctuation mark");
    const middle = findDelimiter(script, position + 2, delimiter, true);
    const last = findDelimiter(script, middle + 1, delimiter, false);
    const flags = /^[^;\n]*/.exec(script.slice(last + 1))?.[0] ?? "";
    const fields = [script.slice(position + 2, middle), script.slice(middle + 1, last), flags] as const;
    substitutions.push(compileSubstitution(script, delimiter, fields));
    position = last + flags.length;
  }
  if (substitutions.length === 0) throw badScript(script, "it is empty");
  return substitutions;
}

function firstMatch(pattern: RegExp, subject: string, from: number): RegExpExecArray | null {
  pattern.lastIndex = from;
  return pattern.exec(subject);
}

/** JavaScript takes the first way to match and POSIX the longest, so ask again for one that leaves less over. */
function longestMatch({ pattern, isAmbiguous }: Substitution, subject: string, from: number): RegExpExecArray | null {
  let match = firstMatch(pattern, subject, from);
  while (match !== null && isAmbiguous) {
    const left = subject.length - match.index - match[0].length;
    if (left === 0) break;
    const stricter = new RegExp(`(?:${pattern.source})(?![^]{${left}})`, pattern.ignoreCase ? "iy" : "y");
    const longer = firstMatch(stricter, subject, match.index);
    if (longer === null) break;
    match = longer;
  }
  return match;
}

function substitute(substitution: Substitution, subject: string): string {
  let result = "";
  let copied = 0;
  let count = 0;
  let previousEnd = -1;
  for (let from = 0; from <= subject.length; ) {
    const match = longestMatch(substitution, subject, from);
    if (match === null) break;
    const end = match.index + match[0].length;
    from = end > match.index ? end : end + 1;
    // As in sed, an empty match right behind another match does not count.
    if (end === previousEnd) continue;
    previousEnd = end;
    if (++count < substitution.occurrence) continue;
    result += subject.slice(copied, match.index);
    for (const part of substitution.replacement) result += typeof part === "number" ? (match[part] ?? "") : part;
    copied = end;
    if (!substitution.global) break;
  }
  return result + subject.slice(copied);
}

/** Runs the script on a line, provided that its first pattern matches there. */
export function editIfMatching(script: readonly Substitution[], line: Bytes): Bytes | undefined {
  const subject = toSubject(line);
  if (script[0] === undefined || firstMatch(script[0].pattern, subject, 0) === null) return undefined;
  return fromSubject(script.reduce((edited, substitution) => substitute(substitution, edited), subject));
}
