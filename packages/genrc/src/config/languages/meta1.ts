import { readBlocks, readScalar, readValue } from "../blocks.ts";
import { unescapeC } from "../escapes.ts";
import type { Language } from "../language.ts";
import type { Lexicon, Token } from "../scanner.ts";
import { isValue, Scanner, unexpected } from "../scanner.ts";
import type { TreeBuilder } from "../tree.ts";
import { statement } from "../tree.ts";

const lexicon: Lexicon = {
  marks: ["{", "}", ";", ",", "="],
  word: /[^\0- {};,="#]+/y,
  slashComments: false,
  stringsSpanLines: false,
  unescape: unescapeC,
};

function readAssignment(scanner: Scanner, keyword: Token, tree: TreeBuilder): void {
  const first = scanner.next();
  const { text, next } = readValue(scanner, first, "{", "}");
  // The `;` is optional behind any `}`, a list's too.
  if (first.kind === "{") scanner.putBack(next);
  else if (next.kind !== ";") throw unexpected(next, "';'");
  tree.add(statement(keyword.text, true, text), keyword);
}

function readBlockStart(scanner: Scanner, keyword: Token, second: Token, tree: TreeBuilder): void {
  const { text, next } = isValue(second) ? readScalar(scanner, second) : { text: undefined, next: second };
  if (next.kind !== "{") throw unexpected(second, "'=' or a block");
  tree.enter(statement(keyword.text, true, text), next);
}

export const meta1: Language = {
  parse(file, loader) {
    const scanner = new Scanner(file, lexicon, loader);
    const statements = readBlocks(scanner, {
      readStatement(keyword, tree) {
        if (keyword.kind !== "word") throw unexpected(keyword, "a keyword");
        const second = scanner.next();
        if (second.kind === "=") readAssignment(scanner, keyword, tree);
        else readBlockStart(scanner, keyword, second, tree);
      },
    });
    return { statements };
  },
};
