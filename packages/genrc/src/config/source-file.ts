import type { Bytes } from "@daemonbox/core/bytes";
import { Failure } from "@daemonbox/core/failure";

/** A configuration file that is being read. */
export class SourceFile {
  position = 0;
  readonly depth: number;

  constructor(
    readonly path: Bytes,
    readonly text: Bytes,
    readonly identity: string,
    readonly includer: SourceFile | undefined,
  ) {
    this.depth = includer === undefined ? 0 : includer.depth + 1;
  }

  get atEnd(): boolean {
    return this.position >= this.text.length;
  }

  get place(): Place {
    return { file: this, offset: this.position };
  }

  /** Moves past what a sticky pattern matches here, and says whether it did. */
  skip(sticky: RegExp): boolean {
    sticky.lastIndex = this.position;
    if (!sticky.test(this.text)) return false;
    this.position = sticky.lastIndex;
    return true;
  }

  take(sticky: RegExp): RegExpExecArray | undefined {
    sticky.lastIndex = this.position;
    const found = sticky.exec(this.text);
    if (found === null) return undefined;
    this.position = sticky.lastIndex;
    return found;
  }

  /** The rest of the line, without its newline, which is passed too. */
  takeLine(): Bytes {
    const newline = this.text.indexOf("\n", this.position);
    const line = this.text.slice(this.position, newline < 0 ? undefined : newline);
    this.position = newline < 0 ? this.text.length : newline + 1;
    return line;
  }
}

export interface Place {
  readonly file: SourceFile;
  readonly offset: number;
}

/** `FILE:LINE: cause`. Lines are only counted here, when something is wrong. */
export function failAt({ file, offset }: Place, cause: Bytes): Failure {
  let line = 1;
  for (let at = file.text.indexOf("\n"); at >= 0 && at < offset; at = file.text.indexOf("\n", at + 1)) line++;
  return new Failure(`${file.path}:${line}: ${cause}`);
}
