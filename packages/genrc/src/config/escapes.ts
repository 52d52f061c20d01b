import type { Bytes } from "@daemonbox/core/bytes";

// biome-ignore format: a table
const letters: Readonly<Record<string, Bytes>> = {
  a: "\x07", b: "\b", f: "\f", n: "\n", r: "\r", t: "\t", v: "\v", "\n": "",
};

/** Undoes C's escapes and backslash-newline. Before any other byte, the backslash is dropped. */
export function unescapeC(text: Bytes): Bytes {
  if (!text.includes("\\")) return text;
  return text.replace(
    /\\(?:([0-3]?[0-7]{1,2})|x([\da-fA-F]{1,2})|(.))/gs,
    (_escape, octal: string | undefined, hexadecimal: string | undefined, byte: Bytes) => {
      const digits = octal ?? hexadecimal;
      return digits === undefined
        ? (letters[byte] ?? byte)
        : String.fromCharCode(Number.parseInt(digits, octal ? 8 : 16));
    },
  );
}

/** The offset of the quote that closes the string opened at `start`, or -1. */
export function findClosingQuote(text: Bytes, start: number, spansLines: boolean): number {
  for (let position = start + 1; position < text.length; position++) {
    const byte = text[position];
    if (byte === '"') return position;
    if (byte === "\\") position++;
    else if (byte === "\n" && !spansLines) break;
  }
  return -1;
}
