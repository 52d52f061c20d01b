import type { Bytes } from "@daemonbox/core/bytes";
import { lowerAscii } from "@daemonbox/core/bytes";

/** No name of ours is near a word this long. */
const longestWord = 40;

/** The insertions, deletions, replacements and swaps of neighbours that turn one word into the other. */
export function editDistance(from: Bytes, to: Bytes): number {
  const rows: number[][] = [];
  const at = (row: number, column: number): number => rows[row]?.[column] ?? Number.POSITIVE_INFINITY;
  for (let row = 0; row <= from.length; row++) {
    const cells = [row];
    rows.push(cells);
    for (let column = 1; column <= to.length; column++) {
      const isSwap = from[row - 1] === to[column - 2] && from[row - 2] === to[column - 1];
      const replaced = at(row - 1, column - 1) + (from[row - 1] === to[column - 1] ? 0 : 1);
      const swapped = isSwap ? at(row - 2, column - 2) + 1 : replaced;
      cells.push(Math.min(at(row - 1, column) + 1, at(row, column - 1) + 1, replaced, swapped));
    }
  }
  return at(from.length, to.length);
}

/** The name that was most likely meant: one a few slips away, or else one that begins or is begun by the word. */
export function closestName(typed: Bytes, names: readonly string[]): string | undefined {
  const word = lowerAscii(typed);
  if (word.length < 2 || word.length > longestWord) return undefined;
  // Of two that are as near, the longer wins: a letter is more often left out than added.
  const ranked = names.toSorted(
    (left, right) => editDistance(word, left) - editDistance(word, right) || right.length - left.length,
  );
  return (
    ranked.find((name) => editDistance(word, name) <= Math.ceil(Math.min(word.length, name.length) / 3)) ??
    ranked.find((name) => name.startsWith(word) || word.startsWith(name))
  );
}
