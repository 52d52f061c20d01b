/** The harness holds bytes in strings, one character for each byte, as the product does. */

export function toBuffer(bytes: string): Buffer {
  if (/[^\0-\xff]/.test(bytes)) throw new Error(`${JSON.stringify(bytes)} is not bytes: wrap it in utf8()`);
  return Buffer.from(bytes, "latin1");
}

/** The bytes that encode a text as UTF-8. */
export function utf8(text: string): string {
  return Buffer.from(text).toString("latin1");
}

/** The lines that a newline has ended, without it. */
export function wholeLines(text: string): string[] {
  return text.split("\n").slice(0, -1);
}

/** A word that a shell reads literally. */
export function quote(word: string): string {
  return `'${word.replaceAll("'", "'\\''")}'`;
}
