import type { Bytes } from "./bytes.ts";
import type { Placements } from "./launch/plan.ts";
import { SocketFamily, SocketKind } from "./system/descriptors.ts";
import { check, failed } from "./system/errno.ts";
import { sys } from "./system/native.ts";

/** How a daemon says that it is ready. */
export type Notification =
  /** By a newline on a pipe that it has as descriptor `target`. */
  | { readonly kind: "descriptor"; readonly target: number }
  /** By `READY=1` in a datagram to `path`, which it finds in `NOTIFY_SOCKET`. */
  | { readonly kind: "socket"; readonly path: Bytes; readonly owner?: { readonly uid: number; readonly gid: number } };

export interface Listener {
  /** Ours, which never blocks. */
  readonly descriptor: number;
  /** The daemon's end of a pipe, if any. Close it once the daemon is launched. */
  readonly placements: Placements;
}

function bindSocket({ path, owner }: Extract<Notification, { kind: "socket" }>): number {
  const what = `cannot make notification socket ${path}`;
  const socket = check(sys.socket(SocketFamily.unix, SocketKind.datagram), what);
  sys.unlink(path);
  // The umask is the only way to give a socket its mode from the first moment.
  const umask = sys.setUmask(0o177);
  const outcome = sys.bindUnix(socket, path) ?? (owner && sys.changeOwner(path, owner.uid, owner.gid));
  sys.setUmask(umask);
  if (failed(outcome)) {
    sys.close(socket);
    sys.unlink(path);
  }
  check(outcome, what);
  return socket;
}

export function listenFor(notification: Notification): Listener {
  const [descriptor, writer] =
    notification.kind === "socket" ? [bindSocket(notification)] : check(sys.pipe(), "cannot make a notification pipe");
  sys.setNonBlocking(descriptor, true);
  const isPipe = notification.kind === "descriptor" && writer !== undefined;
  return { descriptor, placements: isPipe ? [[notification.target, writer]] : [] };
}

/** Takes one message. "closed" means that the pipe has no writer left. */
export function readNotification(notification: Notification, descriptor: number): "ready" | "closed" | undefined {
  const message = sys.read(descriptor, 65536);
  if (failed(message)) return undefined;
  if (notification.kind === "socket") return message.includes("READY=1") ? "ready" : undefined;
  return message === "" ? "closed" : message.includes("\n") ? "ready" : undefined;
}

/** Removes what `listenFor` put in the file system. */
export function removeListener(notification: Notification): void {
  if (notification.kind === "socket") sys.unlink(notification.path);
}
