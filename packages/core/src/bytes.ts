/**
 * A byte string: one character, U+0000 to U+00FF, for each byte. Arguments, paths, the environment and
 * protocol lines need not be UTF-8, so all text that crosses to the system has this form. Length, order
 * and regular expressions then work on bytes, as in C. Text in our own source is ASCII.
 *
 * `trim`, `\s`, `toLowerCase` and the `i` flag also act on bytes above 0x7F: use the helpers here.
 */
export type Bytes = string;

const isBlank = (code: number): boolean => code === 32 || (code >= 9 && code <= 13);

/** Removes what C's `isspace` accepts from both ends. */
export function trimBlanks(text: Bytes): Bytes {
  let start = 0;
  let end = text.length;
  while (start < end && isBlank(text.charCodeAt(start))) start++;
  while (end > start && isBlank(text.charCodeAt(end - 1))) end--;
  return text.slice(start, end);
}

export function lowerAscii(text: Bytes): Bytes {
  return text.replace(/[A-Z]+/g, (run) => run.toLowerCase());
}

export function upperAscii(text: Bytes): Bytes {
  return text.replace(/[a-z]+/g, (run) => run.toUpperCase());
}

/** Encodes Unicode text as UTF-8. */
export function fromText(text: string): Bytes {
  let bytes = "";
  for (const byte of new TextEncoder().encode(text)) bytes += String.fromCharCode(byte);
  return bytes;
}

/** Decodes UTF-8, with U+FFFD for what is not. Lossy, so only for JSON and tables meant for people. */
export function toText(bytes: Bytes): string {
  const codes = new Uint8Array(bytes.length);
  for (let index = 0; index < bytes.length; index++) codes[index] = bytes.charCodeAt(index);
  return new TextDecoder("utf-8", { ignoreBOM: true }).decode(codes);
}

// Well-formed UTF-8 above the C1 controls (kept), or else one byte that is not printable ASCII (escaped).
const characterOrStrayByte =
  /(\xc2[\xa0-\xbf]|[\xc3-\xdf][\x80-\xbf]|(?:\xe0[\xa0-\xbf]|\xed[\x80-\x9f]|[\xe1-\xec\xee\xef][\x80-\xbf]|(?:\xf0[\x90-\xbf]|[\xf1-\xf3][\x80-\xbf]|\xf4[\x80-\x8f])[\x80-\xbf])[\x80-\xbf])|[^\x20-\x7e]/g;

/** Writes control characters and stray bytes as `\xNN`, so that users' text cannot steer a terminal or forge a log line. */
export function printable(text: Bytes): Bytes {
  return text.replace(
    characterOrStrayByte,
    (match: string, character: string | undefined) =>
      character ?? `\\x${match.charCodeAt(0).toString(16).padStart(2, "0")}`,
  );
}

/** A user's value as messages show it. */
export function quote(text: Bytes): Bytes {
  return `'${printable(text)}'`;
}
