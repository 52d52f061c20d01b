import type { Bytes } from "@daemonbox/core/bytes";
import { quote, trimBlanks } from "@daemonbox/core/bytes";
import { finishStatement, readBlocks, readValue } from "../blocks.ts";
import { unescapeC } from "../escapes.ts";
import type { Language } from "../language.ts";
import type { Lexicon } from "../scanner.ts";
import { isValue, Scanner, unexpected } from "../scanner.ts";
import type { Place, SourceFile } from "../source-file.ts";
import { failAt } from "../source-file.ts";
import { statement } from "../tree.ts";

/** The text has no final newline, so that a document of one line can name a file. */
function readHereDocument(file: SourceFile): Bytes {
  const start = file.place;
  const header = file.take(/(- ?)?(?:"([^"\n]+)"|\\([\w-]+)|([\w-]+))[ \t]*(?:(?:#|\/\/)[^\n]*)?\n/y);
  if (header === undefined) throw failAt(start, "expected a word and the end of the line after '<<'");
  const [, dash, quoted, escaped, plain] = header;
  const word = quoted ?? escaped ?? plain ?? "";
  const indent = dash === "-" ? /\t+/y : /[ \t]+/y;

  const lines: Bytes[] = [];
  while (!file.atEnd) {
    if (dash !== undefined) file.skip(indent);
    const lineStart = file.position;
    const line = file.takeLine();
    if (line.startsWith(word) && /^[ \t]*(?:;[ \t]*)?$/.test(line.slice(word.length))) {
      file.position = lineStart + word.length;
      return plain === undefined ? lines.join("\n") : unescapeC(lines.join("\n"));
    }
    lines.push(line);
  }
  throw failAt(start, `a here-document never reaches ${quote(word)}`);
}

function onHashComment(scanner: Scanner, comment: Bytes, place: Place): void {
  const directive = /^#include(_once)?(?=[ \t"<])/.exec(comment);
  if (directive === null) return;
  const { text } = place.file;
  if (trimBlanks(text.slice(text.lastIndexOf("\n", place.offset) + 1, place.offset)) !== "") return;
  const operand = trimBlanks(comment.slice(directive[0].length));
  const name = /^(?:"([^"]*)"|<([^>]*)>|([^ \t]+)[ \t]+(?:#|\/[/*]))/.exec(operand);
  scanner.include(name?.[1] ?? name?.[2] ?? name?.[3] ?? operand, place, ["."], directive[1] !== undefined);
}

const lexicon: Lexicon = {
  marks: ["{", "}", ";", ",", "(", ")", "="],
  word: /[^\0- {};,()"#]+/y,
  slashComments: true,
  stringsSpanLines: false,
  unescape: unescapeC,
  onHashComment,
  readHereDocument,
};

export const grecs: Language = {
  parse(file, loader) {
    const scanner = new Scanner(file, lexicon, loader);
    const statements = readBlocks(scanner, {
      readStatement(keyword, tree) {
        if (keyword.kind !== "word") throw unexpected(keyword, "a keyword");
        let first: Bytes | undefined;
        let token = scanner.next();
        while (isValue(token) || token.kind === "(") {
          const value = readValue(scanner, token, "(", ")");
          first ??= value.text;
          token = value.next;
        }
        finishStatement(statement(keyword.text, false, first), token, tree);
      },
    });
    return { statements };
  },
};
