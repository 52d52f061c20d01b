import type { Bytes } from "../bytes.ts";
import type { Environment } from "../environment.ts";
import { withVariable } from "../environment.ts";
import { Failure } from "../failure.ts";
import type { Notification } from "../readiness.ts";
import { makeRunDirectory, nameFor } from "../run-directory/directory.ts";
import { self } from "../system/caller.ts";
import type { ProcessSettings } from "./process-settings.ts";
import type { OpenRcService } from "./state-folder.ts";

function socketPath(service: OpenRcService | undefined, key: Bytes): Bytes {
  if (service !== undefined) return `${service.folder}/supervise-${service.name}.sock`;
  const directory = makeRunDirectory();
  if (directory === undefined)
    throw new Failure("there is no folder for the notification socket", { wayOut: "use --notify fd:N" });
  // Root's daemon may run as another user, who cannot enter root's folder.
  return `${directory}${self.uid === 0 ? "-" : "/"}notify-${nameFor(key)}`;
}

/** What `--notify` asks for, and the daemon's environment with it. Without a service, `key` names the socket. */
export function notificationFor(
  { notify, user, gid, environment }: ProcessSettings,
  service: OpenRcService | undefined,
  key: Bytes,
): { readonly notification: Notification | undefined; readonly environment: Environment } {
  if (notify === undefined) return { notification: undefined, environment };
  if (notify !== "socket") return { notification: { kind: "descriptor", target: notify }, environment };
  const path = socketPath(service, key);
  const owner = user && self.uid === 0 ? { uid: user.uid, gid: gid ?? user.gid } : undefined;
  return {
    notification: { kind: "socket", path, owner },
    environment: withVariable(environment, "NOTIFY_SOCKET", path),
  };
}
