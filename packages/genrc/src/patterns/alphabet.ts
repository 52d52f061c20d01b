import type { Bytes } from "@daemonbox/core/bytes";
import { quote } from "@daemonbox/core/bytes";
import { UsageError } from "@daemonbox/core/failure";

// JavaScript folds the case of U+0080 to U+00FF and counts U+00A0 as a blank, which C does not do for bytes.
// So subjects and patterns alike carry those bytes in the private use area, where no such rule applies.
const privateUse = 0xe000;

/** Prepares bytes for a translated pattern. Offsets stay as they are. */
export function toSubject(text: Bytes): string {
  return text.replace(/[\x80-\xff]/g, (byte) => String.fromCharCode(privateUse + byte.charCodeAt(0)));
}

export function fromSubject(subject: string): Bytes {
  return subject.replace(/[\ue080-\ue0ff]/g, (character) => String.fromCharCode(character.charCodeAt(0) - privateUse));
}

/** JavaScript source that matches exactly these bytes, inside brackets or outside. */
export function literal(text: Bytes): string {
  return text.replace(/[^A-Za-z]/g, (byte) => {
    const code = byte.charCodeAt(0);
    return `\\u${(code < 0x80 ? code : privateUse + code).toString(16).padStart(4, "0")}`;
  });
}

export function badPattern(pattern: Bytes, cause: Bytes): UsageError {
  return new UsageError(`bad pattern ${quote(pattern)}: ${cause}`);
}

/** Compiles `source`, the translation of `pattern`. */
export function compile(pattern: Bytes, source: string, flags: string): RegExp {
  try {
    return new RegExp(source, flags);
  } catch (error) {
    if (!(error instanceof Error)) throw error;
    throw badPattern(pattern, error.message.replace("Invalid regular expression: ", ""));
  }
}
