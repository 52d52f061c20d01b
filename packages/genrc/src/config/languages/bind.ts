import type { Bytes } from "@daemonbox/core/bytes";
import { lowerAscii } from "@daemonbox/core/bytes";
import { finishStatement, readBlocks, readIncludeName } from "../blocks.ts";
import type { Configuration, Language } from "../language.ts";
import type { Loader } from "../loader.ts";
import type { Lexicon, Token } from "../scanner.ts";
import { isValue, Scanner } from "../scanner.ts";
import { SourceFile } from "../source-file.ts";
import { statement } from "../tree.ts";

const lexicon: Lexicon = {
  marks: ["{", "}", ";", "!"],
  // A comment may start in the middle of a word.
  word: /[^\0- {};!"#]+?(?=[\0- {};!"#]|\/[/*]|$)/y,
  slashComments: true,
  stringsSpanLines: true,
  unescape: (text) => text.replaceAll('\\"', '"'),
};

/** Says where a relative include is looked for, given the `directory` option if it has been read yet. */
type IncludeRule = (directory: Bytes | undefined) => Bytes[];

/** Without a rule, includes are passed over. */
function read(file: SourceFile, loader: Loader, includeRule: IncludeRule | undefined): Configuration {
  const scanner = new Scanner(file, lexicon, loader);
  let directory: Bytes | undefined;
  const skipValues = (from: Token): Token => {
    let token = from;
    while (isValue(token) || token.kind === "!") token = scanner.next();
    return token;
  };

  const statements = readBlocks(scanner, {
    readStatement(first, tree) {
      const keyword = isValue(first) ? lowerAscii(first.text) : "";
      if (keyword === "include" && first.kind === "word") {
        const name = readIncludeName(scanner);
        if (includeRule !== undefined) scanner.include(name, first, name.startsWith("/") ? [] : includeRule(directory));
        return;
      }
      const second = isValue(first) ? scanner.next() : first;
      const value = isValue(second) ? second.text : undefined;
      const end = skipValues(second);
      if (keyword === "directory" && tree.open.length === 1 && tree.open[0]?.block.keyword === "options")
        directory ??= value;
      const isNone = keyword === "pid-file" && second.kind === "word" && lowerAscii(second.text) === "none";
      if (!isNone || end.kind !== ";") finishStatement(statement(keyword, true, value), end, tree);
    },
    afterBlock(block, tree) {
      const end = skipValues(scanner.next());
      if (end.kind !== ";") finishStatement(block, end, tree);
    },
  });
  return { statements, directory };
}

export const bind: Language = {
  parse(file, loader) {
    let ahead: Configuration | undefined;
    return read(file, loader, (directory) => {
      if (directory) return [directory];
      // The option may still come, further down the main file.
      ahead ??= read(new SourceFile(file.path, file.text, file.identity, undefined), loader, undefined);
      return [ahead.directory || ".", "."];
    });
  },
};
