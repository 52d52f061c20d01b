import type { Bytes } from "@daemonbox/core/bytes";
import { Failure } from "@daemonbox/core/failure";
import { Residence } from "@daemonbox/core/resident/residence";
import { Store } from "@daemonbox/core/resident/store";
import { canonicalPath } from "@daemonbox/core/run-directory/directory";
import { withStartLock } from "@daemonbox/core/run-directory/lock";
import { Signal } from "@daemonbox/core/signals";
import { self } from "@daemonbox/core/system/caller";
import { failed } from "@daemonbox/core/system/errno";
import { sys } from "@daemonbox/core/system/native";
import type { Resumption } from "@daemonbox/core/tool";
import { listenAt, stopListening } from "../controllers/listener.ts";
import { Exit, fail } from "../leaving.ts";
import { DaemonProxy, toolName } from "../proxy.ts";
import { heldSignals } from "../signal-counts.ts";
import { checkPidfileIsFree, claimPidfile, daemonize, settleInBackground } from "./background.ts";
import type { Request } from "./command-line.ts";
import { readCommandLine } from "./command-line.ts";
import { recover } from "./recovery.ts";
import { rehearseFirstClient } from "./rehearsal.ts";
import { nameInheritedDescriptors, openConfig, openSession } from "./streams.ts";

/** Takes a step of the set-up unless we are leaving, and makes its `Failure` a fatal condition. */
function attempt(proxy: DaemonProxy, status: number, step: () => void): void {
  try {
    if (proxy.exitCode === undefined) step();
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    fail(proxy, status, error.message);
  }
}

function setUp(
  proxy: DaemonProxy,
  store: Store,
  { config, socket, pidfile, isInteractive = false, daemonizes }: Request,
): void {
  const step = (action: () => void): void => attempt(proxy, Exit.environment, action);
  let ownPidfile: Bytes | undefined;
  step(() => {
    if (pidfile !== undefined) checkPidfileIsFree(pidfile);
    ownPidfile = pidfile;
  });
  step(() => {
    if (socket !== undefined && !listenAt(proxy, socket)) throw new Failure("Can't create controller socket");
  });
  if (isInteractive) step(() => openSession(proxy));
  if (config !== undefined) step(() => openConfig(proxy, config, isInteractive));
  step(() => {
    if (daemonizes && !isInteractive && self.pid !== 1) return daemonize(proxy, store, ownPidfile);
    if (daemonizes) proxy.log.write("warning", "Ignoring --daemonize (see manual)");
    if (ownPidfile !== undefined) claimPidfile(proxy, ownPidfile, self.pid);
  });
  if (proxy.exitCode === Exit.environment) stopListening(proxy);
}

/** Enters the loop, and returns the exit code. */
function reside(proxy: DaemonProxy, store: Store, resumption?: Resumption): number {
  attempt(proxy, Exit.signalSetup, () => {
    proxy.residence = new Residence(store, heldSignals);
  });
  if (proxy.residence === undefined) {
    proxy.log.flush();
    return proxy.exitCode ?? Exit.signalSetup;
  }
  // An exec ends a lock on memory.
  const locked = proxy.settings.locksMemory ? sys.lockMemory() : undefined;
  if (failed(locked)) proxy.log.write("error", `mlockall: ${sys.describeErrno(locked)}`);
  if (resumption === undefined && proxy.listener !== undefined) rehearseFirstClient();
  if (resumption?.fault) recover(proxy, resumption);
  // Children may have ended before we were there to be told.
  if (proxy.exitCode === undefined) proxy.handle({ signals: [Signal.CHLD], ready: new Map(), now: proxy.clock() });
  return proxy.residence.run(proxy);
}

export function start(words: readonly Bytes[]): number {
  sys.setUmask(0o077);
  const store = new Store(toolName);
  const proxy = new DaemonProxy(store);
  const request = readCommandLine(proxy, words);
  attempt(proxy, Exit.environment, () => nameInheritedDescriptors(proxy));
  if (proxy.exitCode !== undefined) return proxy.exitCode;
  // Of several starts at once, only one may find the pidfile stale or the socket abandoned.
  const contested = self.pid === 1 ? undefined : (request.pidfile ?? request.socket);
  if (contested === undefined) setUp(proxy, store, request);
  else withStartLock(canonicalPath(contested), () => setUp(proxy, store, request));
  return proxy.exitCode ?? reside(proxy, store);
}

export function resume(resumption: Resumption): number {
  const store = Store.resume(resumption.state);
  const proxy = new DaemonProxy(store);
  return settleInBackground(proxy, store) ? reside(proxy, store, resumption) : Exit.environment;
}
