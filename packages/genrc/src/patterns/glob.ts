import type { Bytes } from "@daemonbox/core/bytes";
import { compile, literal } from "./alphabet.ts";
import type { BracketSyntax } from "./bracket.ts";
import { readBracket } from "./bracket.ts";

const brackets: BracketSyntax = {
  negators: "!^",
  readEscape: (pattern, position) => ({ byte: pattern.charAt(position + 1), end: position + 2 }),
};

export function isGlob(text: Bytes): boolean {
  return /[*?[]/.test(text);
}

/** The translations of the parts between stars. */
function splitAtStars(pattern: Bytes): string[] {
  const parts: string[] = [];
  let part = "";
  for (let position = 0; position < pattern.length; ) {
    const bracket = pattern[position] === "[" ? readBracket(pattern, position, brackets) : undefined;
    const byte = pattern.charAt(position++);
    if (bracket !== undefined) {
      part += bracket.source;
      position = bracket.end;
    } else if (byte === "*") {
      parts.push(part);
      part = "";
    } else if (byte === "?") part += "[^]";
    else part += literal(byte === "\\" && position < pattern.length ? pattern.charAt(position++) : byte);
  }
  return [...parts, part];
}

/** Matches whole subjects as `fnmatch` does with no flags: `*` crosses `/`. */
export function compileGlob(pattern: Bytes, ignoreCase: boolean): RegExp {
  const [first, ...rest] = splitAtStars(pattern);
  const last = rest.pop();
  // The earliest place for a middle part is always as good as any. Committing to it rules out exponential time.
  const middle = rest.map((part, index) => `(?=([^]*?${part}))\\${index + 1}`).join("");
  return compile(pattern, `^${first}${middle}${last === undefined ? "" : `[^]*${last}`}$`, ignoreCase ? "i" : "");
}
