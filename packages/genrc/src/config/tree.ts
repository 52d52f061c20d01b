import type { Bytes } from "@daemonbox/core/bytes";
import { lowerAscii } from "@daemonbox/core/bytes";
import { configLimits } from "./limits.ts";
import type { Place } from "./source-file.ts";
import { failAt } from "./source-file.ts";

/** What every language yields. Only a statement's first value can name a file or pick a block, so no other is kept. */
export interface Statement {
  /** In lower case if it ignores case. */
  readonly keyword: Bytes;
  readonly ignoresCase: boolean;
  readonly tag: Bytes | undefined;
  readonly value: Bytes | undefined;
  children: Statement[] | undefined;
}

export function statement(keyword: Bytes, ignoresCase: boolean, value?: Bytes, tag = value): Statement {
  return { keyword: ignoresCase ? lowerAscii(keyword) : keyword, ignoresCase, tag, value, children: undefined };
}

/** Grows a tree in file order, within the limits. */
export class TreeBuilder {
  readonly top: Statement[] = [];
  /** The blocks that are open, outermost first. */
  readonly open: { readonly block: Statement; readonly place: Place }[] = [];
  private count = 0;

  add(added: Statement, place: Place): void {
    if (++this.count > configLimits.statements) throw failAt(place, `more than ${configLimits.statements} statements`);
    (this.open.at(-1)?.block.children ?? this.top).push(added);
  }

  /** Later statements go into `block`. A block that is entered again keeps its place and its children. */
  enter(block: Statement, place: Place): void {
    if (this.open.length === configLimits.nesting) throw failAt(place, `blocks nest over ${configLimits.nesting} deep`);
    if (block.children === undefined) this.add(block, place);
    block.children ??= [];
    this.open.push({ block, place });
  }

  leave(): Statement | undefined {
    return this.open.pop()?.block;
  }

  leaveAll(): void {
    this.open.length = 0;
  }
}
