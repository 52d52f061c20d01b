import type { Bytes } from "@daemonbox/core/bytes";
import { quote } from "@daemonbox/core/bytes";
import type { Failure } from "@daemonbox/core/failure";
import { findClosingQuote } from "./escapes.ts";
import type { Loader } from "./loader.ts";
import type { Place, SourceFile } from "./source-file.ts";
import { failAt } from "./source-file.ts";

type Mark = "{" | "}" | ";" | "," | "(" | ")" | "=" | "!";

export interface Token extends Place {
  readonly kind: "word" | "string" | "end" | Mark;
  readonly text: Bytes;
}

/** How one of the languages with braces spells its tokens. */
export interface Lexicon {
  readonly marks: readonly Mark[];
  /** Sticky. It gets what is no mark, string or comment. */
  readonly word: RegExp;
  /** `//` and C's block comments, besides `#`. */
  readonly slashComments: boolean;
  readonly stringsSpanLines: boolean;
  unescape(text: Bytes): Bytes;
  /** Sees each comment that starts with `#`, after it has been passed. */
  onHashComment?(scanner: Scanner, comment: Bytes, place: Place): void;
  /** Reads the text of a here-document, from just behind its `<<`. */
  readHereDocument?(file: SourceFile): Bytes;
}

interface PendingInclude {
  readonly path: Bytes;
  readonly place: Place;
  readonly once: boolean;
}

const blanks = /[\t-\r ]+/y;

/** Turns a file, and those that it includes, into one run of tokens. */
export class Scanner {
  /** Included files whose turn has not come, the next one last. */
  private readonly pending: PendingInclude[] = [];
  private returned: Token | undefined;

  constructor(
    private file: SourceFile,
    private readonly lexicon: Lexicon,
    private readonly loader: Loader,
  ) {}

  /** The files that `name` stands for supply the next tokens. */
  include(name: Bytes, place: Place, directories: readonly Bytes[], once = false): void {
    for (const path of this.loader.resolve(name, place, directories).reverse())
      this.pending.push({ path, place, once });
  }

  /** Makes `token`, the last one read, the next one again. */
  putBack(token: Token): void {
    this.returned = token;
  }

  next(): Token {
    const { returned } = this;
    this.returned = undefined;
    if (returned !== undefined) return returned;
    for (;;) {
      const { file } = this;
      const include = this.pending.at(-1);
      if (include?.place.file === file) {
        this.pending.pop();
        this.file = this.loader.openIncluded(include.path, include.place, include.once) ?? file;
        continue;
      }
      file.skip(blanks);
      if (!file.atEnd) {
        if (!this.skipComment(file)) return this.readToken(file);
      } else if (file.includer !== undefined) this.file = file.includer;
      else return { kind: "end", text: "", file, offset: file.position - 1 };
    }
  }

  private skipComment(file: SourceFile): boolean {
    const { text, position } = file;
    if (text[position] === "#") {
      const comment = file.takeLine();
      this.lexicon.onHashComment?.(this, comment, { file, offset: position });
      return true;
    }
    if (text[position] !== "/" || !this.lexicon.slashComments) return false;
    if (text[position + 1] === "/") file.takeLine();
    else if (text[position + 1] === "*") {
      const close = text.indexOf("*/", position + 2);
      if (close < 0) throw failAt(file.place, "a comment is never closed");
      file.position = close + 2;
    }
    return file.position > position;
  }

  private readToken(file: SourceFile): Token {
    const { text, position: offset } = file;
    const { lexicon } = this;
    const first = text.charAt(offset);
    const mark = lexicon.marks.find((candidate) => candidate === first);
    if (mark !== undefined) {
      file.position++;
      return { kind: mark, text: mark, file, offset };
    }
    if (first === '"') {
      const close = findClosingQuote(text, offset, lexicon.stringsSpanLines);
      if (close < 0) throw failAt(file.place, "a string is never closed");
      file.position = close + 1;
      return { kind: "string", text: lexicon.unescape(text.slice(offset + 1, close)), file, offset };
    }
    if (lexicon.readHereDocument !== undefined && text.startsWith("<<", offset)) {
      file.position += 2;
      return { kind: "word", text: lexicon.readHereDocument(file), file, offset };
    }
    if (!file.skip(lexicon.word)) throw failAt(file.place, `unexpected character ${quote(first)}`);
    return { kind: "word", text: text.slice(offset, file.position), file, offset };
  }
}

export function isValue(token: Token): boolean {
  return token.kind === "word" || token.kind === "string";
}

export function unexpected(token: Token, wanted: string): Failure {
  const found = token.kind === "end" ? "the end of the file" : quote(token.text.slice(0, 60));
  return failAt(token, `expected ${wanted}, found ${found}`);
}
