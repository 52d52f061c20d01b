import type { Bytes } from "@daemonbox/core/bytes";
import type { OpenRcService } from "@daemonbox/core/openrc/state-folder";
import { joinPath } from "@daemonbox/core/paths";
import { variable } from "@daemonbox/core/system/caller";
import { orNothing } from "@daemonbox/core/system/errno";
import { absolutePath, ensureDirectory, exists, namesIn, removeTree } from "@daemonbox/core/system/files";
import { sys } from "@daemonbox/core/system/native";

// To OpenRC a service's state is a symlink to its script, in the folder of that state.

/** Not `hotplugged`, which says why a service was started. */
const clearedByStop = ["starting", "started", "stopping", "inactive", "wasinactive", "failed", "exclusive", "environ"];

function configurationFolders(stateFolder: Bytes, isUserMode: boolean): Bytes[] {
  const listed = variable("RC_PATH");
  if (listed) return listed.split(":");
  if (!isUserMode) return ["/etc", "/usr/local/etc", stateFolder];
  const own = variable("XDG_CONFIG_HOME") || joinPath(variable("HOME") ?? "/", ".config");
  return [joinPath(own, "rc"), "/etc/user", stateFolder];
}

/** The service's script: the one that called us, or else the one that OpenRC would find. */
export function findScript(
  name: Bytes | undefined,
  openrc: OpenRcService | undefined,
  isUserMode: boolean,
): Bytes | undefined {
  const candidates = [name !== undefined && variable("RC_SVCNAME") === name ? variable("RC_SERVICE") : undefined];
  if (openrc !== undefined) {
    for (const state of ["started", "inactive"])
      candidates.push(orNothing(sys.readLink(`${openrc.folder}/${state}/${name}`)));
    for (const folder of configurationFolders(openrc.folder, isUserMode)) candidates.push(`${folder}/init.d/${name}`);
  }
  const script = candidates.find((path) => path && exists(path));
  return script && absolutePath(script);
}

export function isStarting({ folder, name }: OpenRcService): boolean {
  return exists(`${folder}/starting/${name}`);
}

export function markStopped({ folder, name }: OpenRcService): void {
  for (const state of clearedByStop) sys.unlink(`${folder}/${state}/${name}`);
  for (const tree of ["options", "daemons", "scheduled"]) removeTree(`${folder}/${tree}/${name}`);
  for (const other of namesIn(`${folder}/scheduled`)) {
    sys.unlink(`${folder}/scheduled/${other}/${name}`);
    sys.removeDirectory(`${folder}/scheduled/${other}`);
  }
}

export function markFailed(service: OpenRcService, script: Bytes): void {
  markStopped(service);
  ensureDirectory(`${service.folder}/failed`, 0o755);
  sys.symlink(script, `${service.folder}/failed/${service.name}`);
}
