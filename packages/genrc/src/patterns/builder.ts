import type { Bytes } from "@daemonbox/core/bytes";
import { badPattern } from "./alphabet.ts";

interface Piece {
  source: string;
  /** An anchor or `|` cannot take a repeat at all; a piece that has one needs a group before it takes another. */
  kind: "atom" | "repeated" | "boundary";
}

type Enclose = (inner: string) => string;

const largestRepeat = 32767;
const deepestGroup = 100;

/** Assembles JavaScript source from the pieces of a pattern, for the POSIX and Perl translators alike. */
export class PatternBuilder {
  private pieces: Piece[] = [];
  private readonly outer: { pieces: Piece[]; enclose: Enclose }[] = [];

  constructor(private readonly pattern: Bytes) {}

  get inGroup(): boolean {
    return this.outer.length > 0;
  }

  get canRepeat(): boolean {
    return (this.pieces.at(-1)?.kind ?? "boundary") !== "boundary";
  }

  get atBranchStart(): boolean {
    return (this.pieces.at(-1)?.source ?? "|") === "|";
  }

  atom(source: string): void {
    this.pieces.push({ source, kind: "atom" });
  }

  boundary(source: string): void {
    this.pieces.push({ source, kind: "boundary" });
  }

  /** Applies a quantifier in JavaScript's spelling to the last piece. */
  repeat(quantifier: string, enclose: Enclose = (inner) => inner): void {
    const last = this.pieces.at(-1);
    if (last === undefined || !this.canRepeat) throw badPattern(this.pattern, "a repeat has nothing before it");
    last.source = enclose((last.kind === "atom" ? last.source : `(?:${last.source})`) + quantifier);
    last.kind = "repeated";
  }

  /** The quantifier for what stands between braces: `N`, `N,`, `,M` or `N,M`. */
  interval(bounds: Bytes): string {
    const [least = "", most = least] = bounds.split(",");
    if (Math.max(Number(least), Number(most)) > largestRepeat)
      throw badPattern(this.pattern, `a repeat count is over ${largestRepeat}`);
    if (most !== "" && Number(most) < Number(least)) throw badPattern(this.pattern, "repeat counts are out of order");
    return `{${Number(least)},${most}}`;
  }

  open(enclose: Enclose): void {
    if (this.outer.length === deepestGroup) throw badPattern(this.pattern, `groups nest over ${deepestGroup} deep`);
    this.outer.push({ pieces: this.pieces, enclose });
    this.pieces = [];
  }

  close(): void {
    const group = this.outer.pop();
    if (group === undefined) throw badPattern(this.pattern, "a ')' closes no group");
    const inner = this.join();
    this.pieces = group.pieces;
    this.atom(group.enclose(inner));
  }

  finish(): string {
    if (this.inGroup) throw badPattern(this.pattern, "a '(' is never closed");
    return this.join();
  }

  private join(): string {
    return this.pieces.map((piece) => piece.source).join("");
  }
}
