import type { Bytes } from "@daemonbox/core/bytes";
import { lowerAscii } from "@daemonbox/core/bytes";
import { finishStatement, readBlocks, readIncludeName } from "../blocks.ts";
import { unescapeC } from "../escapes.ts";
import type { Language } from "../language.ts";
import type { Lexicon, Token } from "../scanner.ts";
import { isValue, Scanner, unexpected } from "../scanner.ts";
import { statement } from "../tree.ts";

const lexicon: Lexicon = {
  marks: ["{", "}", ";", ",", "(", ")", "="],
  word: /[^\0- {};,()="#]+/y,
  slashComments: false,
  stringsSpanLines: true,
  unescape: unescapeC,
};

/** Passes over values and expressions. In `option NAME code N = TYPE`, braces are part of the type. */
function readOperands(scanner: Scanner, keyword: Bytes): { first: Bytes | undefined; end: Token } {
  let first: Bytes | undefined;
  let isDefinition = false;
  const closers: Token["kind"][] = [];
  for (let token = scanner.next(); ; token = scanner.next()) {
    const { kind } = token;
    if (isValue(token)) first ??= token.text;
    else if (kind === "=") isDefinition = keyword === "option";
    else if (kind === "(") closers.push(")");
    else if (kind === "{" && isDefinition) closers.push("}");
    else if (kind === closers.at(-1)) closers.pop();
    else if (kind !== ",") {
      if (closers.length > 0) throw unexpected(token, `'${closers.at(-1)}'`);
      return { first, end: token };
    }
  }
}

/** Passes over a label of `switch`, which ends in a colon and needs no statement behind it. */
function skipLabel(scanner: Scanner, first: Token): void {
  for (let token = first; token.kind !== "word" || !token.text.endsWith(":"); token = scanner.next()) {
    // With no blank behind its colon, the label has run into its statement.
    if (token.kind === ";") return;
    if (token.kind === "end" || token.kind === "{" || token.kind === "}") throw unexpected(token, "':'");
  }
}

export const dhcpd: Language = {
  parse(file, loader) {
    const scanner = new Scanner(file, lexicon, loader);
    const statements = readBlocks(scanner, {
      readStatement(start, tree) {
        if (start.kind !== "word") throw unexpected(start, "a keyword");
        const keyword = lowerAscii(start.text);
        if (keyword === "include") scanner.include(readIncludeName(scanner), start, ["."]);
        else if (/^(?:case|default:?)$/.test(keyword) && tree.open.at(-1)?.block.keyword === "switch")
          skipLabel(scanner, start);
        else {
          const { first, end } = readOperands(scanner, keyword);
          finishStatement(statement(keyword, true, first), end, tree);
        }
      },
    });
    return { statements };
  },
};
