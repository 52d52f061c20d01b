import type { Bytes } from "@daemonbox/core/bytes";
import type { Environment } from "@daemonbox/core/environment";
import { Failure } from "@daemonbox/core/failure";
import type { Step } from "@daemonbox/core/launch/plan";
import { candidatesFor } from "@daemonbox/core/launch/plan";
import { joinPath, resolvePath } from "@daemonbox/core/paths";
import { closing } from "@daemonbox/core/system/descriptors";
import { check, failed, orNothing } from "@daemonbox/core/system/errno";
import { Open } from "@daemonbox/core/system/files";
import { sys } from "@daemonbox/core/system/native";

/** Where a daemon looks for files. */
export interface Viewpoint {
  readonly environment: Environment;
  /** Of these, only the changes of root and directory matter. */
  readonly surroundings: readonly Step[];
}

/** As much of a #! line as the kernel reads. */
const interpreterLineLimit = 256;

/** The path by which we reach a file that the daemon names, after its changes of root and directory. */
export function fromOutside(path: Bytes, { surroundings }: Viewpoint): Bytes {
  return surroundings.reduceRight((inner, step) => {
    if (step.kind === "chroot") return joinPath(step.path, inner);
    return step.kind === "chdir" ? resolvePath(step.path, inner) : inner;
  }, path);
}

/** The file that an exec of `program` will find, as the daemon would name it. */
export function locate(program: Bytes, viewpoint: Viewpoint): Bytes {
  const candidates = candidatesFor({ path: program, search: true, environment: viewpoint.environment });
  const found = candidates.find((path) => !failed(sys.statLink(fromOutside(path, viewpoint))));
  if (found === undefined) throw new Failure(`${program} does not exist`);
  return found;
}

/** What a script's command line begins with once the kernel has run it. Undefined for a file without `#!`. */
export function asInterpreted(program: Bytes, viewpoint: Viewpoint): Bytes[] | undefined {
  const script = locate(program, viewpoint);
  const path = fromOutside(script, viewpoint);
  const file = check(sys.open(path, Open.read + Open.nonBlocking, 0), `cannot read the #! line of ${path}`);
  const start = closing(file, () => orNothing(sys.read(file, interpreterLineLimit)) ?? "");
  const [, interpreter, argument] = /^#![ \t]*([^ \t\n]+)[ \t]*([^\n]*?)[ \t]*(?:\n|$)/.exec(start) ?? [];
  return interpreter === undefined ? undefined : [interpreter, ...(argument ? [argument] : []), script];
}
