import type { Bytes } from "@daemonbox/core/bytes";
import { UsageError } from "@daemonbox/core/failure";
import type { OpenRcService } from "@daemonbox/core/openrc/state-folder";
import { findStateFolder } from "@daemonbox/core/openrc/state-folder";
import { badValue } from "@daemonbox/core/openrc/values";
import { isTrue } from "@daemonbox/core/openrc/variables";
import { joinPath } from "@daemonbox/core/paths";
import { canonicalPath, findRunDirectory, makeRunDirectory, nameFor } from "@daemonbox/core/run-directory/directory";
import { variable } from "@daemonbox/core/system/caller";
import { failed } from "@daemonbox/core/system/errno";
import { Access, absolutePath, exists } from "@daemonbox/core/system/files";
import { sys } from "@daemonbox/core/system/native";
import type { Invocation } from "./invocation.ts";
import { readValue } from "./openrc-values.ts";
import { entryOf, findByName } from "./registry.ts";

/** Where a service's files are. All paths are absolute. */
export interface Places {
  readonly name: Bytes | undefined;
  readonly pidfile: Bytes;
  /** The pidfile as OpenRC's daemon record spells it, where that differs. */
  readonly recordedPidfile?: Bytes;
  readonly fifo: Bytes;
  /** Absent without OpenRC, or without a name. */
  readonly openrc: OpenRcService | undefined;
}

export function isUserMode({ line }: Invocation): boolean {
  return line.has("user-mode") || isTrue("RC_USER_SERVICES");
}

function openRcService(invocation: Invocation): OpenRcService | undefined {
  const { name } = invocation;
  const folder = name === undefined ? undefined : findStateFolder(isUserMode(invocation));
  return name === undefined || folder === undefined ? undefined : { folder, name };
}

function givenPidfile({ line }: Invocation): Bytes | undefined {
  const path = line.last("pidfile");
  if (path === "") throw badValue("--pidfile", path, "give a file's path");
  return path === undefined ? undefined : absolutePath(path);
}

function requireName({ name }: Invocation): Bytes {
  if (name !== undefined) return name;
  throw new UsageError("the service has neither a name nor a pidfile", {
    wayOut: "give its name as the first argument, or give --pidfile FILE",
  });
}

/** The folders for a default pidfile, best first. A user who may write to none of them uses our own. */
function pidfileFolders(invocation: Invocation): Bytes[] {
  const runtime = variable("XDG_RUNTIME_DIR");
  return isUserMode(invocation) ? (runtime ? [runtime] : []) : ["/var/run", "/run"];
}

function placesFor(
  name: Bytes | undefined,
  pidfile: Bytes,
  openrc: OpenRcService | undefined,
  own: Bytes | undefined,
): Places {
  const withoutOpenRc = own === undefined ? `${pidfile}.ctl` : `${own}/control-${nameFor(canonicalPath(pidfile))}`;
  return {
    name,
    pidfile,
    openrc,
    fifo: openrc === undefined ? withoutOpenRc : `${openrc.folder}/supervise-${openrc.name}.ctl`,
  };
}

export function placesToStart(invocation: Invocation): Places {
  const byName = (): Bytes => {
    const file = `supervise-${requireName(invocation)}.pid`;
    const folder = pidfileFolders(invocation).find((candidate) => !failed(sys.access(candidate, Access.write)));
    return joinPath(folder ?? makeRunDirectory() ?? "/var/run", file);
  };
  return placesFor(
    invocation.name,
    givenPidfile(invocation) ?? byName(),
    openRcService(invocation),
    makeRunDirectory(),
  );
}

/** Finds a service that was started earlier, from its name or its pidfile alone. Creates nothing. */
export function placesOfStarted(invocation: Invocation, chroot?: Bytes): Places {
  const { name, line } = invocation;
  const [given, openrc] = [givenPidfile(invocation), openRcService(invocation)];
  const byName = (): (Bytes | undefined)[] => {
    const file = `supervise-${requireName(invocation)}.pid`;
    return [
      openrc && readValue(openrc, "pidfile"),
      findByName(requireName(invocation), openrc)?.places.pidfile,
      ...[...pidfileFolders(invocation), findRunDirectory() ?? "/var/run"].map((folder) => joinPath(folder, file)),
    ];
  };
  const isKnown = (path: Bytes | undefined): boolean =>
    path !== undefined && (exists(path) || entryOf({ pidfile: path }) !== undefined);

  // openrc-run puts a service's chroot before the pidfile, though it never lies there: so the name comes next.
  const named = [given, chroot && given && absolutePath(joinPath(chroot, line.last("pidfile") ?? ""))];
  const candidates =
    named.some(isKnown) || (given !== undefined && name === undefined) ? named : [...named, ...byName()];
  const pidfile = candidates.find(isKnown) ?? given ?? candidates.at(-1) ?? "";
  return entryOf({ pidfile })?.places ?? placesFor(name, pidfile, openrc, findRunDirectory());
}
