import type { Bytes } from "@daemonbox/core/bytes";
import type { Fqrn } from "./fqrn.ts";
import type { Loader } from "./loader.ts";
import type { SourceFile } from "./source-file.ts";
import type { Statement } from "./tree.ts";

export interface Configuration {
  readonly statements: readonly Statement[];
  /** Where relative file names start, if not in the working directory. */
  readonly directory?: Bytes | undefined;
}

export interface Language {
  parse(file: SourceFile, loader: Loader): Configuration;
  /** Of several statements that fit, the last counts instead of the first. */
  readonly lastWins?: true;
  /** Rewrites an FQRN to suit the shape of this language's tree. */
  adapt?(fqrn: Fqrn): Fqrn;
}
