import type { Bytes } from "@daemonbox/core/bytes";
import { quote } from "@daemonbox/core/bytes";
import { Failure } from "@daemonbox/core/failure";
import { resolvePath } from "@daemonbox/core/paths";
import type { Fqrn } from "./fqrn.ts";
import { findStatement } from "./fqrn.ts";
import type { Language } from "./language.ts";
import { bind } from "./languages/bind.ts";
import { dhcpd } from "./languages/dhcpd.ts";
import { git } from "./languages/git.ts";
import { grecs } from "./languages/grecs.ts";
import { meta1 } from "./languages/meta1.ts";
import { path } from "./languages/path.ts";
import type { ConfigFiles } from "./loader.ts";
import { Loader } from "./loader.ts";

export const languages: Readonly<Record<string, Language>> = {
  BIND: bind,
  DHCPD: dhcpd,
  GIT: git,
  GRECS: grecs,
  META1: meta1,
  PATH: path,
};

export interface ConfigQuery {
  readonly language: Language;
  readonly file: Bytes;
  readonly fqrn: Fqrn;
  readonly fqrnText: Bytes;
}

/** The name of the pid file, from the statement that the query picks. */
export function lookUpPidfile(query: ConfigQuery, files: ConfigFiles): Bytes {
  const { language, file, fqrn } = query;
  const loader = new Loader(files);
  const { statements, directory } = language.parse(loader.openMain(file), loader);
  const found = findStatement(statements, language.adapt?.(fqrn) ?? fqrn, language.lastWins ?? false);
  if (found === undefined) throw new Failure(`${file}: no statement ${quote(query.fqrnText)}`);
  if (!found.value || found.value.includes("\0"))
    throw new Failure(`${file}: statement ${quote(query.fqrnText)} names no file`);
  return directory ? resolvePath(directory, found.value) : found.value;
}
