import type { Bytes } from "@daemonbox/core/bytes";
import { Failure } from "@daemonbox/core/failure";
import { candidatesFor } from "@daemonbox/core/launch/plan";
import { caller } from "@daemonbox/core/system/caller";
import { check, orNothing } from "@daemonbox/core/system/errno";
import { identityOf } from "@daemonbox/core/system/files";
import { sys } from "@daemonbox/core/system/native";

export interface OwnFile {
  /** Absolute, with no symlink in it. */
  readonly path: Bytes;
  readonly identity: string;
}

/** The binary that was called. Without /proc it is looked for as the caller's shell did. */
export function findOwnFile(): OwnFile {
  const what = "cannot find the path of this binary";
  const { identity } = check(sys.statDescriptor(check(sys.ownExecutable(), what)), what);
  const calledAs = candidatesFor({ path: caller.words[0] ?? "", search: true, environment: caller.environment });
  const paths = ["/proc/self/exe", ...calledAs].flatMap((path) => orNothing(sys.realPath(path)) ?? []);
  const path = paths.find((candidate) => identityOf(candidate) === identity);
  if (path === undefined) throw new Failure(`${what}: it was deleted or replaced`);
  return { path, identity };
}
