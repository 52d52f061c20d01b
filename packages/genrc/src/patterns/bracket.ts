import type { Bytes } from "@daemonbox/core/bytes";
import { quote } from "@daemonbox/core/bytes";
import { badPattern, literal } from "./alphabet.ts";

/** One item of a bracket expression: a byte, which may bound a range, or the source of a whole class. */
export type Member = ({ readonly byte: Bytes } | { readonly members: string }) & { readonly end: number };

export interface BracketSyntax {
  /** The characters that turn the set round when they come first. */
  readonly negators: string;
  /** Reads what the backslash at `position` stands for. Without it, a backslash is an ordinary byte. */
  readonly readEscape?: (pattern: Bytes, position: number) => Member;
}

// biome-ignore format: a table
const namedClasses: Readonly<Record<string, string>> = {
  alnum: "0-9A-Za-z", alpha: "A-Za-z", blank: " \\t", cntrl: "\\x00-\\x1f\\x7f", digit: "0-9", graph: "!-~",
  lower: "a-z", print: " -~", punct: "!-\\/:-@\\[-`{-~", space: "\\t-\\r ", upper: "A-Z", xdigit: "0-9A-Fa-f",
  word: "\\w", ascii: "\\x00-\\x7f",
};

function readMember(pattern: Bytes, position: number, syntax: BracketSyntax): Member {
  const byte = pattern.charAt(position);
  if (byte === "\\" && syntax.readEscape !== undefined) return syntax.readEscape(pattern, position);
  const mark = pattern.charAt(position + 1);
  const close = byte === "[" && /[:.=]/.test(mark) ? pattern.indexOf(`${mark}]`, position + 2) : -1;
  if (close < 0) return { byte, end: position + 1 };

  const name = pattern.slice(position + 2, close);
  if (mark !== ":" && name.length === 1) return { byte: name, end: close + 2 };
  const members = mark === ":" && Object.hasOwn(namedClasses, name) ? namedClasses[name] : undefined;
  if (members === undefined) throw badPattern(pattern, `unknown class ${quote(pattern.slice(position, close + 2))}`);
  return { members, end: close + 2 };
}

/** Translates the bracket expression that opens at `start`. Undefined if it is never closed. */
export function readBracket(
  pattern: Bytes,
  start: number,
  syntax: BracketSyntax,
): { source: string; end: number } | undefined {
  const negated = syntax.negators.includes(pattern.charAt(start + 1));
  const first = start + (negated ? 2 : 1);
  let source = negated ? "[^" : "[";
  for (let position = first; position < pattern.length; ) {
    if (pattern[position] === "]" && position > first) return { source: `${source}]`, end: position + 1 };
    const low = readMember(pattern, position, syntax);
    position = low.end;
    if ("members" in low) source += low.members;
    else if (pattern[position] === "-" && (pattern[position + 1] ?? "]") !== "]") {
      const high = readMember(pattern, position + 1, syntax);
      if ("members" in high || high.byte < low.byte) throw badPattern(pattern, "a range ends before it starts");
      source += `${literal(low.byte)}-${literal(high.byte)}`;
      position = high.end;
    } else source += literal(low.byte);
  }
  return undefined;
}
