import type { Bytes } from "@daemonbox/core/bytes";

export interface ShellWord {
  /** Without its quotes. Nothing is expanded. */
  readonly text: Bytes;
  /** As it was written. */
  readonly source: Bytes;
  readonly offset: number;
}

const backquoted = /`(?:[^`\\]|\\.)*`/sy;

/** The offset behind the quoted string, escape, substitution or single byte at `start`; -1 if it is never closed. */
function endOfPart(text: Bytes, start: number): number {
  const closers: Bytes[] = [];
  let position = start;
  do {
    const byte = text[position++];
    const closer = closers.at(-1);
    if (byte === undefined) return -1;
    if (byte === closer) closers.pop();
    else if (byte === "\\") position++;
    else if (byte === '"') closers.push(byte);
    else if (byte === "$" && /[({]/.test(text.charAt(position))) closers.push(text[position++] === "(" ? ")" : "}");
    else if (byte === "(" && closer === ")") closers.push(closer);
    else if (byte === "'" && closer !== '"') position = text.indexOf("'", position) + 1;
    else if (byte === "`") {
      backquoted.lastIndex = position - 1;
      position = backquoted.test(text) ? backquoted.lastIndex : 0;
    }
    if (position === 0) return -1;
  } while (closers.length > 0);
  return position;
}

const quoting = /'([^']*)'|"((?:[^"\\]|\\.)*)"|\\(.)/gs;

function unquote(source: Bytes): Bytes {
  return source.replace(quoting, (_part, single?: Bytes, double?: Bytes, escaped?: Bytes) => {
    if (double !== undefined) return double.replace(/\\(?:([$`"\\])|\n)/g, "$1");
    return single ?? (escaped === "\n" ? "" : (escaped ?? ""));
  });
}

/** Splits at blanks by quoting alone, for a command that no shell will see. Undefined if a quote is never closed. */
export function splitWords(command: Bytes): Bytes[] | undefined {
  const sources = command.match(/(?:'[^']*'|"(?:[^"\\]|\\.)*"|\\.?|[^ \t\n'"\\]+)+|['"]/gs) ?? [];
  if (sources.some((source) => source === "'" || source === '"')) return undefined;
  return sources.filter((source) => !/^(?:\\\n)+$/.test(source)).map(unquote);
}

export type ShellToken = ShellWord & { readonly kind: "word" | "redirection" | "operator" };

const ignored = /(?:[ \t]|\\\n)+|#[^\n]*/y;
const punctuation = /(\d*(?:>>|[<>]&|>\||<>|<(?!<)|>))|[;&|()<\n]/y;

/** Reads a command as a POSIX shell does, as far as the first quote that is never closed, which becomes an operator. */
export function readShellTokens(command: Bytes): ShellToken[] {
  const tokens: ShellToken[] = [];
  for (let offset = 0; offset < command.length; ) {
    ignored.lastIndex = punctuation.lastIndex = offset;
    if (ignored.test(command)) {
      offset = ignored.lastIndex;
      continue;
    }
    const mark = punctuation.exec(command);
    let end = offset + (mark?.[0].length ?? 0);
    while (mark === null && end >= 0 && /[^ \t\n;&|()<>]/.test(command.charAt(end))) end = endOfPart(command, end);
    const source = command.slice(offset, end < 0 ? undefined : end);
    const kind = mark?.[1] !== undefined ? "redirection" : mark === null && end >= 0 ? "word" : "operator";
    tokens.push({ kind, text: unquote(source), source, offset });
    offset += source.length;
  }
  return tokens;
}

/** Whether a shell would do nothing to the word but take its quotes off. */
export function isLiteral({ source }: ShellWord): boolean {
  const live = source.replace(quoting, (_part, _single, double?: Bytes) =>
    /[$`]/.test(double?.replace(/\\./gs, "") ?? "") ? "$" : "_",
  );
  return !/[$`*?[{~]/.test(live);
}
