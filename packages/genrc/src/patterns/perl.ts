import type { Bytes } from "@daemonbox/core/bytes";
import { quote, upperAscii } from "@daemonbox/core/bytes";
import { badPattern, literal } from "./alphabet.ts";
import type { Member } from "./bracket.ts";
import { readBracket } from "./bracket.ts";
import { PatternBuilder } from "./builder.ts";

// biome-ignore format: a table
const boundaries: Readonly<Record<string, string>> = {
  b: "\\b", B: "\\B", A: "^", G: "^", z: "$", Z: "(?=\\n?$)", K: "", E: "",
};
// biome-ignore format: a table
const classes: Readonly<Record<string, string>> = {
  d: "\\d", D: "\\D", w: "\\w", W: "\\W", s: "\\s", S: "\\S", h: " \\t", H: "\\0-\\x08\\n-\\x1f!-\\uffff",
  v: "\\n-\\r", V: "\\0-\\t\\x0e-\\uffff", R: "\\n-\\r", N: "\\0-\\t\\v-\\uffff",
};
const controls: Readonly<Record<string, Bytes>> = { a: "\x07", b: "\b", e: "\x1b", f: "\f", n: "\n", r: "\r", t: "\t" };

function readEscape(pattern: Bytes, position: number): Member {
  const next = pattern[position + 1];
  if (next === undefined) throw badPattern(pattern, "it ends in a backslash");
  const members = classes[next];
  if (members !== undefined) return { members, end: position + 2 };
  const coded = /^\\(?:x\{0*([\da-fA-F]{1,2})\}|x([\da-fA-F]{1,2})|([0-3]?[0-7]{1,2})|c([ -~]))/.exec(
    pattern.slice(position),
  );
  if (coded !== null) {
    const [whole, braced, hexadecimal = braced, octal, control = ""] = coded;
    const digits = hexadecimal ?? octal;
    const code =
      digits === undefined ? upperAscii(control).charCodeAt(0) ^ 64 : Number.parseInt(digits, octal ? 8 : 16);
    return { byte: String.fromCharCode(code), end: position + whole.length };
  }
  const byte = controls[next] ?? (/[A-Za-z]/.test(next) ? undefined : next);
  if (byte === undefined) throw badPattern(pattern, `\\${next} is not supported`);
  return { byte, end: position + 2 };
}

/** Groups are named by their number in the output, because atomic groups add captures of their own. */
class PerlTranslator {
  private readonly output: PatternBuilder;
  private position = 0;
  private readonly groupNames: (Bytes | undefined)[] = [];
  private atomicGroups = 0;
  /** The letters of the `(?imsx)` modes in force. */
  private modes: string;

  constructor(
    private readonly pattern: Bytes,
    private readonly ignoreCase: boolean,
  ) {
    this.output = new PatternBuilder(pattern);
    this.modes = ignoreCase ? "i" : "";
  }

  translate(): string {
    while (this.position < this.pattern.length) {
      if (this.take(/\(\?#[^)]*\)/y) || (this.modes.includes("x") && this.take(/[\t-\r ]+|#.*/y))) continue;
      const repeat = this.take(/(?:([*+?])|\{(\d+|\d+,\d*|,\d+)\})([?+]?)/y);
      if (repeat !== null) this.repeat(repeat[1] ?? this.output.interval(repeat[2] ?? ""), repeat[3]);
      else if (this.pattern[this.position] === "\\") this.escape();
      else if (this.pattern[this.position] === "[") this.bracket();
      else this.bare(this.pattern.charAt(this.position++));
    }
    return this.output.finish();
  }

  private take(sticky: RegExp): RegExpExecArray | null {
    sticky.lastIndex = this.position;
    const found = sticky.exec(this.pattern);
    if (found !== null) this.position = sticky.lastIndex;
    return found;
  }

  private atom(source: string): void {
    const ignoreCase = this.modes.includes("i");
    this.output.atom(ignoreCase === this.ignoreCase ? source : `(?${ignoreCase ? "i" : "-i"}:${source})`);
  }

  /** A lookahead never gives back what it matched, which is what makes a group atomic. */
  private atomic(inner: string): string {
    const name = `atomic${++this.atomicGroups}`;
    return `(?:(?=(?<${name}>${inner}))\\k<${name}>)`;
  }

  private repeat(quantifier: string, suffix = ""): void {
    if (suffix === "+") this.output.repeat(quantifier, (inner) => this.atomic(inner));
    else this.output.repeat(quantifier + suffix);
  }

  private bare(byte: Bytes): void {
    const lines = this.modes.includes("m");
    if (byte === "(") this.group();
    else if (byte === ")") this.output.close();
    else if (byte === "|") this.output.boundary(byte);
    else if (byte === "^") this.output.boundary(lines ? "(?<![^\\n])" : "^");
    else if (byte === "$") this.output.boundary(lines ? "(?![^\\n])" : "(?=\\n?$)");
    else if (byte === ".") this.output.atom(this.modes.includes("s") ? "[^]" : "[^\\n]");
    else this.atom(literal(byte));
  }

  private bracket(): void {
    const bracket = readBracket(this.pattern, this.position, { negators: "^", readEscape });
    if (bracket === undefined) throw badPattern(this.pattern, "a '[' is never closed");
    this.atom(bracket.source);
    this.position = bracket.end;
  }

  private escape(): void {
    const boundary = boundaries[this.pattern.charAt(this.position + 1)];
    const found = this.take(/\\(?:Q(.*?)(?:\\E|$)|([1-9])(?!\d)|g(-?\d+)|[gk][{<'](-?\w+)[}>'])/sy);
    if (found?.[1] !== undefined) for (const byte of found[1]) this.atom(literal(byte));
    else if (found !== null) this.reference(found[2] ?? found[3] ?? found[4] ?? "");
    else if (boundary !== undefined) {
      this.output.boundary(boundary);
      this.position += 2;
    } else {
      const member = readEscape(this.pattern, this.position);
      this.atom("byte" in member ? literal(member.byte) : `[${member.members}]`);
      this.position = member.end;
    }
  }

  private reference(name: Bytes): void {
    const count = this.groupNames.length;
    const written = /^-?\d+$/.test(name) ? Number(name) : this.groupNames.indexOf(name) + 1;
    const group = written < 0 ? count + 1 + written : written;
    if (group < 1 || group > count) throw badPattern(this.pattern, `${quote(name)} names no earlier group`);
    this.atom(`\\k<group${group}>`);
  }

  private open(enclose: (inner: string) => string): void {
    const outerModes = this.modes;
    this.output.open((inner) => {
      this.modes = outerModes;
      return enclose(inner);
    });
  }

  private group(): void {
    const found = this.take(/\?(?:(<?[=!])|(>)|P=(\w+)\)|P?[<'](\w+)[>']|([imsx]*)(?:-([imsx]*))?([:)]))/y);
    if (found === null && this.pattern[this.position] === "?")
      throw badPattern(
        this.pattern,
        `${quote(this.pattern.slice(this.position - 1, this.position + 2))} is not supported`,
      );
    const [, look, atomic, reference, name, on = "", off = "", modesEnd] = found ?? [];
    if (look !== undefined) this.open((inner) => `(?${look}${inner})`);
    else if (atomic !== undefined) this.open((inner) => this.atomic(inner));
    else if (reference !== undefined) this.reference(reference);
    else if (modesEnd !== undefined) {
      if (modesEnd === ":") this.open((inner) => `(?:${inner})`);
      this.modes = [...new Set(this.modes + on)].filter((mode) => !off.includes(mode)).join("");
    } else {
      const group = this.groupNames.push(name);
      this.open((inner) => `(?<group${group}>${inner})`);
    }
  }
}

/** Translates a Perl-style expression into JavaScript source, to be compiled with the `i` flag if `ignoreCase`. */
export function translatePerl(pattern: Bytes, ignoreCase: boolean): string {
  return new PerlTranslator(pattern, ignoreCase).translate();
}
