// The control socket.
import type { Bytes } from "@daemonbox/core/bytes";
import type { Milliseconds } from "@daemonbox/core/durations";
import { self } from "@daemonbox/core/system/caller";
import { closing, SocketFamily, SocketKind } from "@daemonbox/core/system/descriptors";
import type { Outcome } from "@daemonbox/core/system/errno";
import { E, failed, orNothing } from "@daemonbox/core/system/errno";
import { absolutePath, kindOf } from "@daemonbox/core/system/files";
import { sys } from "@daemonbox/core/system/native";
import type { DaemonProxy } from "../proxy.ts";
import { retryPause } from "../time.ts";
import { addController, hasFreeSlot, mostControllers, runWaitingCommands } from "./controllers.ts";
import { flush } from "./output.ts";

export interface Listener {
  readonly socket: number;
  /** As given, and then as it is after any change of directory. */
  readonly path: Bytes;
  readonly fullPath: Bytes;
  /** Of the file that we bound, which somebody may since have replaced. */
  readonly identity: string | undefined;
  readonly pausedUntil?: Milliseconds | undefined;
}

const mostAcceptedAtOnce = 16;

/** A NUL would cut the path short or, at its start, make a socket that every user can reach. */
export function isSocketPath(path: Bytes): boolean {
  return /^[^\0]{1,107}$/.test(path);
}

function identityAt(path: Bytes): string | undefined {
  return orNothing(sys.statLink(path))?.identity;
}

function unlinkSocket(proxy: DaemonProxy, path: Bytes, shownPath: Bytes): void {
  if (!failed(sys.unlink(path))) proxy.log.write("info", `Unlinked control socket ${shownPath}`);
}

function newSocket(): Outcome<number> {
  const socket = sys.socket(SocketFamily.unix, SocketKind.stream);
  if (!failed(socket)) sys.setNonBlocking(socket, true);
  return socket;
}

function isAbandonedSocket(path: Bytes): boolean {
  const status = sys.statLink(path);
  if (failed(status) || kindOf(status) !== "socket" || status.uid !== self.uid) return false;
  const socket = newSocket();
  return !failed(socket) && closing(socket, () => sys.connectUnix(socket, path)) === E.CONNREFUSED;
}

export function stopListening(proxy: DaemonProxy): void {
  const { listener } = proxy;
  if (listener === undefined) return;
  proxy.listener = undefined;
  if (identityAt(listener.fullPath) === listener.identity) unlinkSocket(proxy, listener.fullPath, listener.path);
  proxy.close(listener.socket);
}

/** False, with the cause in the log, if it cannot be done. Any socket at another path then stays. */
export function listenAt(proxy: DaemonProxy, path: Bytes): boolean {
  const refuse = (cause: Bytes): false => {
    proxy.log.write("error", `cannot listen at "${path}": ${cause}`);
    return false;
  };
  if (!isSocketPath(path)) return refuse("a socket's path has 1 to 107 bytes, and no NUL");
  const socket = newSocket();
  if (failed(socket)) return refuse(sys.describeErrno(socket));
  if (identityAt(path) === proxy.listener?.identity) stopListening(proxy);
  if (isAbandonedSocket(path)) unlinkSocket(proxy, path, path);
  const errno = sys.bindUnix(socket, path) ?? sys.listen(socket, mostControllers);
  if (failed(errno)) {
    sys.close(socket);
    return refuse(sys.describeErrno(errno));
  }
  stopListening(proxy);
  proxy.listener = { socket: proxy.keep(socket), path, fullPath: absolutePath(path), identity: identityAt(path) };
  return true;
}

function pause(proxy: DaemonProxy, listener: Listener, cause: Bytes): void {
  proxy.log.write("error", `cannot accept a controller: ${cause}`);
  proxy.listener = { ...listener, pausedUntil: proxy.clock() + retryPause };
}

/** A new client is served at once: many send a command and look for the reply without waiting. */
export function welcomeClient(proxy: DaemonProxy, socket: number): void {
  const controller = addController(proxy, { source: socket, sink: socket });
  runWaitingCommands(proxy, controller, 1);
  proxy.log.flush();
  flush(proxy, controller);
}

export function acceptClients(proxy: DaemonProxy): void {
  for (let count = 0; count < mostAcceptedAtOnce && proxy.exitCode === undefined; count++) {
    const { listener } = proxy;
    if (listener === undefined || listener.pausedUntil !== undefined) return;
    const socket = hasFreeSlot(proxy) ? sys.accept(listener.socket) : undefined;
    if (socket === undefined || failed(socket)) {
      // After the first, the next poll tells whether anybody is really waiting.
      if (count > 0 || socket === E.AGAIN) return;
      pause(proxy, listener, socket === undefined ? "too many controllers" : sys.describeErrno(socket));
      return;
    }
    welcomeClient(proxy, socket);
  }
}

export function serveListener(proxy: DaemonProxy, ready: ReadonlyMap<number, number>, now: Milliseconds): void {
  const { listener } = proxy;
  if (listener?.pausedUntil !== undefined && now >= listener.pausedUntil) {
    proxy.listener = { ...listener, pausedUntil: undefined };
  } else if (listener !== undefined && ready.has(listener.socket)) acceptClients(proxy);
}
