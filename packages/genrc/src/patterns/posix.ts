import type { Bytes } from "@daemonbox/core/bytes";
import { badPattern, literal } from "./alphabet.ts";
import type { BracketSyntax } from "./bracket.ts";
import { readBracket } from "./bracket.ts";
import { PatternBuilder } from "./builder.ts";

export interface PosixSyntax {
  readonly extended: boolean;
  /** As in sed, `\t` and `\n` are a tab and a newline, inside brackets too. */
  readonly controlEscapes?: true;
}

export interface Translation {
  readonly source: string;
  readonly groups: number;
}

// biome-ignore format: a table
const gnuBoundaries: Readonly<Record<string, string>> = {
  b: "\\b", B: "\\B", "<": "\\b(?=\\w)", ">": "\\b(?!\\w)", "`": "^", "'": "$",
};
export const sedControls: Readonly<Record<string, Bytes>> = { t: "\t", n: "\n", r: "\r", f: "\f", v: "\v" };

const plainBrackets: BracketSyntax = { negators: "^" };
const sedBrackets: BracketSyntax = {
  negators: "^",
  readEscape(pattern, position) {
    const next = pattern.charAt(position + 1);
    const byte = next === "\\" ? next : sedControls[next];
    return byte === undefined ? { byte: "\\", end: position + 1 } : { byte, end: position + 2 };
  },
};

class PosixTranslator {
  private readonly output: PatternBuilder;
  private position = 0;
  private groups = 0;

  constructor(
    private readonly pattern: Bytes,
    private readonly syntax: PosixSyntax,
  ) {
    this.output = new PatternBuilder(pattern);
  }

  translate(): Translation {
    while (this.position < this.pattern.length) {
      const escaped = this.pattern[this.position] === "\\";
      if (escaped) this.position++;
      const byte = this.pattern[this.position++];
      if (byte === undefined) throw badPattern(this.pattern, "it ends in a backslash");
      // These are operators when bare in the extended syntax, and when escaped in the basic one.
      if ("()|+?{".includes(byte) && escaped !== this.syntax.extended) this.operator(byte);
      else if (escaped) this.escape(byte);
      else this.bare(byte);
    }
    return { source: this.output.finish(), groups: this.groups };
  }

  private operator(byte: Bytes): void {
    if (byte === "(") {
      this.groups++;
      this.output.open((inner) => `(${inner})`);
    } else if (byte === ")" && this.syntax.extended && !this.output.inGroup) this.output.atom(literal(byte));
    else if (byte === ")") this.output.close();
    else if (byte === "|") this.output.boundary("|");
    else if (byte === "{") this.interval();
    else this.repeat(byte);
  }

  private repeat(byte: Bytes): void {
    if (this.output.canRepeat || this.syntax.extended) this.output.repeat(byte);
    else this.output.atom(literal(byte));
  }

  private interval(): void {
    const shape = this.syntax.extended ? /^(\d+|\d*,\d*)\}/ : /^(\d+|\d*,\d*)\\\}/;
    const found = shape.exec(this.pattern.slice(this.position));
    if (found?.[1] === undefined) throw badPattern(this.pattern, "a '{' starts no repeat count");
    this.position += found[0].length;
    this.output.repeat(this.output.interval(found[1]));
  }

  private escape(byte: Bytes): void {
    const boundary = gnuBoundaries[byte];
    if (boundary !== undefined) this.output.boundary(boundary);
    else if ("wWsS".includes(byte)) this.output.atom(`\\${byte}`);
    else if (byte < "1" || byte > "9")
      this.output.atom(literal((this.syntax.controlEscapes && sedControls[byte]) || byte));
    else if (Number(byte) <= this.groups) this.output.atom(`\\${byte}`);
    else throw badPattern(this.pattern, `\\${byte} names no group`);
  }

  private bare(byte: Bytes): void {
    const { extended } = this.syntax;
    if (byte === ".") this.output.atom("[^]");
    else if (byte === "*") this.repeat(byte);
    else if (byte === "[") this.bracket();
    else if (byte === "^" && (extended || this.output.atBranchStart)) this.output.boundary(byte);
    else if (byte === "$" && (extended || /^(?:$|\\[)|])/.test(this.pattern.slice(this.position))))
      this.output.boundary(byte);
    else this.output.atom(literal(byte));
  }

  private bracket(): void {
    const bracket = readBracket(
      this.pattern,
      this.position - 1,
      this.syntax.controlEscapes ? sedBrackets : plainBrackets,
    );
    if (bracket === undefined) throw badPattern(this.pattern, "a '[' is never closed");
    this.output.atom(bracket.source);
    this.position = bracket.end;
  }
}

/** Translates a POSIX regular expression, with GNU's additions, into JavaScript source. */
export function translatePosix(pattern: Bytes, syntax: PosixSyntax): Translation {
  return new PosixTranslator(pattern, syntax).translate();
}
