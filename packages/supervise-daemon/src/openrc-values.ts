import type { Bytes } from "@daemonbox/core/bytes";
import type { OpenRcService } from "@daemonbox/core/openrc/state-folder";
import { check, orNothing } from "@daemonbox/core/system/errno";
import { ensureDirectory, namesIn, replaceFile } from "@daemonbox/core/system/files";
import { sys } from "@daemonbox/core/system/native";

// The one-value files under options/SVC, which openrc-run and rc-status read. Scripts keep their own there too.

const longestPath = 4096;
const ownNames =
  /^(?:pidfile|child_pid|start_time|start_count|exec|argc|argv_\d+|retry|respawn_(?:max|period|delay|delay_step|delay_cap))$/;

const folderOf = ({ folder, name }: OpenRcService): Bytes => `${folder}/options/${name}`;

export function readValue(service: OpenRcService, name: string): Bytes | undefined {
  return orNothing(sys.readFile(`${folderOf(service)}/${name}`, longestPath)) || undefined;
}

/** Unprivileged users run rc-status, so all may read them whatever our umask. */
export function writeValues(
  service: OpenRcService,
  values: Readonly<Record<string, Bytes | number | undefined>>,
): void {
  for (const folder of [`${service.folder}/options`, folderOf(service)])
    check(ensureDirectory(folder, 0o755), `cannot make ${folder}`);
  for (const [name, value] of Object.entries(values)) {
    const path = `${folderOf(service)}/${name}`;
    if (value !== undefined) check(replaceFile(path, `${value}`, 0o644), `cannot write ${path}`);
  }
}

export function removeOwnValues(service: OpenRcService): void {
  for (const name of namesIn(folderOf(service))) if (ownNames.test(name)) sys.unlink(`${folderOf(service)}/${name}`);
  sys.removeDirectory(folderOf(service));
}
