import type { Bytes } from "@daemonbox/core/bytes";
import type { Scanner, Token } from "./scanner.ts";
import { isValue, unexpected } from "./scanner.ts";
import { failAt } from "./source-file.ts";
import type { Statement } from "./tree.ts";
import { TreeBuilder } from "./tree.ts";

export interface BlockGrammar {
  /** Reads from a statement's first token through its `;` or `{`, and adds or enters it. */
  readStatement(first: Token, tree: TreeBuilder): void;
  /** Reads what must follow a block's `}`. */
  afterBlock?(block: Statement, tree: TreeBuilder): void;
}

/** The loop that the languages with braces share. It does not recurse, however deep the blocks are. */
export function readBlocks(scanner: Scanner, grammar: BlockGrammar): Statement[] {
  const tree = new TreeBuilder();
  for (let token = scanner.next(); token.kind !== "end"; token = scanner.next()) {
    if (token.kind === "}") {
      const block = tree.leave();
      if (block === undefined) throw failAt(token, "a '}' closes no block");
      grammar.afterBlock?.(block, tree);
    } else if (token.kind !== ";") grammar.readStatement(token, tree);
  }
  const unclosed = tree.open.at(-1);
  if (unclosed !== undefined) throw failAt(unclosed.place, "a '{' is never closed");
  return tree.top;
}

/** Adds a statement that `end` ends, or enters the block that it opens. */
export function finishStatement(read: Statement, end: Token, tree: TreeBuilder): void {
  if (end.kind === ";") tree.add(read, end);
  else if (end.kind === "{") tree.enter(read, end);
  else throw unexpected(end, "';'");
}

export interface Value {
  /** Of a list, its first item. */
  readonly text: Bytes | undefined;
  /** The token behind the value. */
  readonly next: Token;
}

/** Reads a word, or quoted strings that follow one another and so are one. */
export function readScalar(scanner: Scanner, first: Token): Value {
  if (!isValue(first)) throw unexpected(first, "a value");
  let text = first.text;
  let next = scanner.next();
  for (; first.kind === "string" && next.kind === "string"; next = scanner.next()) text += next.text;
  return { text, next };
}

/** Reads a scalar, or a list of values between `open` and `close`, which may end in a comma. */
export function readValue(scanner: Scanner, first: Token, open: Token["kind"], close: Token["kind"]): Value {
  let text: Bytes | undefined;
  let next = first;
  let depth = 0;
  for (;;) {
    if (next.kind === open) {
      depth++;
      next = scanner.next();
      continue;
    }
    if (next.kind === close && depth > 0) {
      depth--;
      next = scanner.next();
    } else {
      const scalar = readScalar(scanner, next);
      text ??= scalar.text;
      next = scalar.next;
    }
    if (depth === 0) return { text, next };
    if (next.kind === ",") next = scanner.next();
    else if (next.kind !== close) throw unexpected(next, `',' or '${close}'`);
  }
}

/** Reads the rest of `include "FILE";` and gives the name. */
export function readIncludeName(scanner: Scanner): Bytes {
  const name = scanner.next();
  if (!isValue(name)) throw unexpected(name, "a file name");
  const end = scanner.next();
  if (end.kind !== ";") throw unexpected(end, "';'");
  return name.text;
}
