// `--daemonize` and `--pidfile`.
import type { Bytes } from "@daemonbox/core/bytes";
import { Failure } from "@daemonbox/core/failure";
import {
  leadingInteger,
  processOfPidfile,
  prunePidfileRecords,
  readPidfile,
  writePidfile,
} from "@daemonbox/core/pidfile";
import { waitForChild } from "@daemonbox/core/process/children";
import { resumeInBackground } from "@daemonbox/core/resident/background";
import { Store } from "@daemonbox/core/resident/store";
import { awaitGoAhead, sendGoAhead } from "@daemonbox/core/supervision/handshake";
import { self } from "@daemonbox/core/system/caller";
import { closing, printOut, SocketFamily, SocketKind } from "@daemonbox/core/system/descriptors";
import { check, orNothing } from "@daemonbox/core/system/errno";
import { absolutePath } from "@daemonbox/core/system/files";
import { sys } from "@daemonbox/core/system/native";
import type { DaemonProxy } from "../proxy.ts";
import { withholdStreams } from "./streams.ts";

/** Holds the socket on which the process in the background waits until its pidfile is written. */
const starterKey = "starter";

/** Throws if the pidfile names a running daemonproxy. After a reboot it may name anybody, hence the look at the name. */
export function checkPidfileIsFree(path: Bytes): void {
  const pid = leadingInteger(orNothing(readPidfile(path))?.text ?? "") ?? 0;
  if (pid <= 0 || pid === self.pid || processOfPidfile(path, pid) === undefined) return;
  const [name = "", ownName] = sys.readFiles([`/proc/${pid}/comm`, "/proc/self/comm"], 64);
  if (name === "daemonproxy\n" || (typeof name === "string" && name === ownName)) {
    throw new Failure(`already running as pid ${pid}, says pidfile ${path}`);
  }
}

export function claimPidfile(proxy: DaemonProxy, path: Bytes, pid: number): void {
  prunePidfileRecords();
  writePidfile(path, pid);
  if (pid === self.pid) proxy.configure({ pidfile: absolutePath(path) });
}

function openDescriptors(proxy: DaemonProxy): number[] {
  const named = [...proxy.descriptors.values()].flatMap(({ descriptor }) => descriptor ?? []);
  const sources = [...proxy.controllers.values()].map(({ source }) => source);
  const listening = proxy.listener === undefined ? [] : [proxy.listener.socket];
  return [...new Set([...named.filter((descriptor) => descriptor > 2), ...sources, ...listening])];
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
      pid = closing(theirs, () => resumeInBackground(handed, [...openDescriptors(proxy), theirs]));
      if (pidfile !== undefined) claimPidfile(proxy, pidfile, pid);
      sendGoAhead(ours);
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
