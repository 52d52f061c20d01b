import type { Bytes } from "./bytes.ts";
import { fromText } from "./bytes.ts";

export const utf8ByteOrderMark: Bytes = "\xef\xbb\xbf";

/** Tells UTF-16 by its byte-order mark or, lacking one, by two ASCII characters in that encoding. */
export function detectUtf16(content: Bytes): "UTF-16LE" | "UTF-16BE" | undefined {
  if (/^(?:\xff\xfe|(?:[\x01-\x7f]\0){2})/.test(content)) return "UTF-16LE";
  if (/^(?:\xfe\xff|(?:\0[\x01-\x7f]){2})/.test(content)) return "UTF-16BE";
  return undefined;
}

function utf16ToUtf8(content: Bytes, littleEndian: boolean): Bytes {
  let text = "";
  for (let index = 0; index + 1 < content.length; index += 2) {
    const first = content.charCodeAt(index);
    const second = content.charCodeAt(index + 1);
    text += String.fromCharCode(littleEndian ? first | (second << 8) : (first << 8) | second);
  }
  return fromText(text);
}

/** Makes a text file read the same however an editor saved it: UTF-16, a byte-order mark, CRLF or CR line ends. */
export function cleanSavedText(content: Bytes): Bytes {
  const encoding = detectUtf16(content);
  const bytes = encoding === undefined ? content : utf16ToUtf8(content, encoding === "UTF-16LE");
  const text = bytes.startsWith(utf8ByteOrderMark) ? bytes.slice(utf8ByteOrderMark.length) : bytes;
  if (!text.includes("\r")) return text;
  return text.includes("\n") ? text.replaceAll("\r\n", "\n") : text.replaceAll("\r", "\n");
}
