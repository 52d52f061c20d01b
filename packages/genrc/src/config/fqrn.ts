import type { Bytes } from "@daemonbox/core/bytes";
import { lowerAscii } from "@daemonbox/core/bytes";
import { findClosingQuote, unescapeC } from "./escapes.ts";
import { configLimits } from "./limits.ts";
import type { Statement } from "./tree.ts";

export interface Step {
  readonly keyword: Bytes;
  readonly tag: Bytes | undefined;
}

/** A statement's fully qualified name: the steps from the top of the tree down to it. */
export type Fqrn = readonly (Step | "anyLevels")[];

/** Splits `.a.b="tag".c`. A string is the reason why it cannot be done. */
export function parseFqrn(text: Bytes): Fqrn | string {
  const separator = text.startsWith("/") ? "/" : ".";
  const find = (marks: string, from: number): number => {
    let position = from;
    while (position < text.length && !marks.includes(text.charAt(position))) position++;
    return position;
  };

  const steps: Fqrn[number][] = [];
  for (let start = text.startsWith(separator) ? 1 : 0; start <= text.length; ) {
    if (steps.length > configLimits.nesting) return `it has over ${configLimits.nesting} levels`;
    let end = find(`${separator}=`, start);
    const keyword = text.slice(start, end);
    if (keyword === "") return "a keyword is empty";
    let tag: Bytes | undefined;
    if (text.startsWith('="', end)) {
      const close = findClosingQuote(text, end + 1, true);
      if (close < 0) return "a quote is never closed";
      tag = unescapeC(text.slice(end + 2, close));
      end = close + 1;
      if ((text[end] ?? separator) !== separator) return `a quoted tag must be followed by '${separator}'`;
    } else if (text[end] === "=") {
      tag = text.slice(end + 1, find(separator, end));
      end += tag.length + 1;
    }
    steps.push(keyword === "*" && tag === undefined ? "anyLevels" : { keyword, tag });
    start = end + 1;
  }
  return steps;
}

/**
 * The first or the last statement, in file order, that the name fits. All the ways in which `*` can match are followed
 * at once, as a set of positions in the name, so each statement is visited once.
 */
export function findStatement(top: readonly Statement[], fqrn: Fqrn, last: boolean): Statement | undefined {
  const lowered = fqrn.map((step) => (step === "anyLevels" ? "" : lowerAscii(step.keyword)));
  const reach = (positions: number[], from: number): number[] => {
    for (let position = from; !positions.includes(position); position++) {
      positions.push(position);
      if (fqrn[position] !== "anyLevels") break;
    }
    return positions;
  };
  const fits = (step: Step, position: number, candidate: Statement): boolean =>
    (step.keyword === "*" || candidate.keyword === (candidate.ignoresCase ? lowered[position] : step.keyword)) &&
    (step.tag === undefined || step.tag === candidate.tag);

  const search = (statements: readonly Statement[], positions: readonly number[]): Statement | undefined => {
    for (const candidate of last ? statements.toReversed() : statements) {
      const next: number[] = [];
      for (const position of positions) {
        const step = fqrn[position];
        if (step === "anyLevels") reach(next, position);
        else if (step !== undefined && fits(step, position, candidate)) reach(next, position + 1);
      }
      const isMereLevel = candidate.children !== undefined && candidate.value === undefined;
      if (next.includes(fqrn.length) && !isMereLevel) return candidate;
      const found = next.length > 0 && candidate.children !== undefined ? search(candidate.children, next) : undefined;
      if (found !== undefined) return found;
    }
    return undefined;
  };
  return search(top, reach([], 0));
}
