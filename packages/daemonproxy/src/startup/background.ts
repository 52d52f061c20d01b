// `--daemonize` and `--pidfile`.

import type { Bytes } from "@daemonbox/core/bytes";
import type { Milliseconds } from "@daemonbox/core/durations";
import { Failure } from "@daemonbox/core/failure";
import { pidIn, processOfPidfile, prunePidfileRecords, writePidfile } from "@daemonbox/core/pidfile";
import { waitForChild } from "@daemonbox/core/process/children";
import { callsTool, readCommandLines } from "@daemonbox/core/process/table";
import { resumeInBackground } from "@daemonbox/core/resident/background";
import { readStateOf } from "@daemonbox/core/resident/discovery";
import { Store } from "@daemonbox/core/resident/store";
import { awaitGoAhead, sendGoAhead } from "@daemonbox/core/supervision/handshake";
import { self } from "@daemonbox/core/system/caller";
import { closing, printOut, SocketFamily, SocketKind, waitForInput } from "@daemonbox/core/system/descriptors";
import { check } from "@daemonbox/core/system/errno";
import { absolutePath } from "@daemonbox/core/system/files";
import { sys } from "@daemonbox/core/system/native";
import { heldDescriptors } from "../descriptors.ts";
import type { DaemonProxy } from "../proxy.ts";
import { toolName } from "../proxy.ts";
import { withholdStreams } from "./streams.ts";

/** Holds the socket on which the process in the background waits until its pidfile is written. */
const starterKey = "starter";

/** Far longer than the new process takes to start, unless it is short of memory and keeps trying. */
const longestHandover: Milliseconds = 5000;

/** The command line tells from the start, and the saved state tells even in the midst of parking. */
function isDaemonProxy(pid: number): boolean {
  if (callsTool(readCommandLines([pid])[0] ?? [], toolName)) return true;
  const saved = readStateOf(pid);
  return !(saved instanceof Failure) && saved?.tool === toolName;
}

/** Throws if the pidfile names a running daemonproxy. After a reboot it may name anybody. */
export function checkPidfileIsFree(path: Bytes): void {
  const pid = pidIn(path);
  if (pid > 0 && pid !== self.pid && processOfPidfile(path, pid) !== undefined && isDaemonProxy(pid)) {
    throw new Failure(`already running as pid ${pid}, says pidfile ${path}`);
  }
}

export function claimPidfile(proxy: DaemonProxy, path: Bytes, pid: number): void {
  prunePidfileRecords();
  writePidfile(path, pid);
  if (pid === self.pid) proxy.configure({ pidfile: absolutePath(path) });
}

/** Hands everything to a new process, and prints its pid. If it throws, that process has ended and has run nothing. */
export function daemonize(proxy: DaemonProxy, store: Store, pidfile: Bytes | undefined): void {
  const [ours, theirs] = check(sys.socketPair(SocketFamily.unix, SocketKind.stream), "cannot go into the background");
  proxy.log.flush();
  proxy.save(store);
  const handed = new Store(store.tool);
  for (const key of store.keys()) handed.set(key, store.get(key));
  handed.set("settings", { ...proxy.settings, pidfile: pidfile && absolutePath(pidfile) });
  handed.set(starterKey, theirs);
  let pid: number | undefined;
  try {
    closing(ours, () => {
      pid = closing(theirs, () => resumeInBackground(handed, [...heldDescriptors(proxy), theirs]));
      if (pidfile !== undefined) claimPidfile(proxy, pidfile, pid);
      sendGoAhead(ours);
      // It closes its end once it runs. Until then it may not even have its name.
      waitForInput(ours, sys.now() + longestHandover);
    });
  } catch (error) {
    if (pid !== undefined) waitForChild(pid);
    throw error;
  }
  printOut(`${pid}`);
  proxy.exitCode = 0;
}

/** The other side of `daemonize`. False if the starter gave up. Any other resumed process just goes on. */
export function settleInBackground(proxy: DaemonProxy, store: Store): boolean {
  const starter = store.get<number>(starterKey);
  if (starter === undefined) return true;
  store.set(starterKey, undefined);
  withholdStreams(proxy, [0, 1, 2]);
  proxy.log.redirect(undefined);
  return closing(starter, awaitGoAhead);
}
