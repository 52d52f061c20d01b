import type { Bytes } from "@daemonbox/core/bytes";
import { quote, trimBlanks } from "@daemonbox/core/bytes";
import { findClosingQuote, unescapeC } from "../escapes.ts";
import { parseFqrn } from "../fqrn.ts";
import type { Language } from "../language.ts";
import type { Place, SourceFile } from "../source-file.ts";
import { failAt } from "../source-file.ts";
import { statement, TreeBuilder } from "../tree.ts";

function takeContinuedLine(file: SourceFile): Bytes {
  let joined = "";
  for (;;) {
    const line = file.takeLine();
    if (!line.endsWith("\\")) return joined + line;
    joined += line.slice(0, -1);
  }
}

function findColon(line: Bytes, place: Place): number {
  for (let position = 0; position < line.length; position++) {
    if (line[position] === ":") return position;
    if (line[position] === '"') position = findClosingQuote(line, position, false);
    if (position < 0) throw failAt(place, "a quote is never closed");
  }
  throw failAt(place, `expected 'FQRN: value', found ${quote(line.slice(0, 60))}`);
}

function unquote(value: Bytes, place: Place): Bytes {
  if (!value.startsWith('"')) return value;
  const close = findClosingQuote(value, 0, false);
  if (close < 0) throw failAt(place, "a quote is never closed");
  return close === value.length - 1 ? unescapeC(value.slice(1, close)) : value;
}

function addLine(line: Bytes, place: Place, tree: TreeBuilder): void {
  const colon = findColon(line, place);
  const steps = parseFqrn(trimBlanks(line.slice(0, colon)));
  if (typeof steps === "string") throw failAt(place, `bad name: ${steps}`);
  const value = unquote(trimBlanks(line.slice(colon + 1)), place);
  tree.leaveAll();
  for (const [level, step] of steps.entries()) {
    const { keyword, tag } = step === "anyLevels" ? { keyword: "*", tag: undefined } : step;
    if (level < steps.length - 1) tree.enter(statement(keyword, false, undefined, tag), place);
    else tree.add(statement(keyword, false, value, tag), place);
  }
}

export const path: Language = {
  parse(file) {
    const tree = new TreeBuilder();
    while (!file.atEnd) {
      const { place } = file;
      if (!file.skip(/[\t-\r ]+|[#!][^\n]*/y)) addLine(takeContinuedLine(file), place, tree);
    }
    return { statements: tree.top };
  },
};
