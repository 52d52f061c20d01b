import type { Bytes } from "../bytes.ts";
import { quote } from "../bytes.ts";
import { UsageError } from "../failure.ts";
import { joinPath } from "../paths.ts";
import { variable } from "../system/caller.ts";
import { failed } from "../system/errno.ts";
import { Access, absolutePath, isDirectory } from "../system/files.ts";
import { sys } from "../system/native.ts";

/** A service that OpenRC knows, or could: its name, and OpenRC's state folder. */
export interface OpenRcService {
  readonly folder: Bytes;
  readonly name: Bytes;
}

/** Room is left for the longest file name that is made from it. */
const longestName = 200;

export function isServiceName(name: Bytes): boolean {
  return !["", ".", ".."].includes(name) && !name.includes("/") && name.length <= longestName;
}

/** A name becomes part of paths, so it must be one whole file name. */
export function checkServiceName(name: Bytes): Bytes {
  if (isServiceName(name)) return name;
  throw new UsageError(`${quote(name)} cannot be a service's name`, {
    wayOut: `give a file name of at most ${longestName} bytes`,
  });
}

/** OpenRC's state folder, if it exists and is ours to write to. We never make it: installers detect OpenRC by it. */
export function findStateFolder(isUserMode: boolean): Bytes | undefined {
  const runtime = variable("XDG_RUNTIME_DIR");
  const folder = variable("RC_SVCDIR") || (isUserMode ? runtime && joinPath(runtime, "openrc") : "/run/openrc");
  return folder && isDirectory(folder) && !failed(sys.access(folder, Access.write)) ? absolutePath(folder) : undefined;
}
