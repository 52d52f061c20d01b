// What becomes of the descriptors that we were started with.
import type { Bytes } from "@daemonbox/core/bytes";
import { openNull } from "@daemonbox/core/launch/streams";
import { caller } from "@daemonbox/core/system/caller";
import { E, failed, orNothing } from "@daemonbox/core/system/errno";
import { isDirectory, Open } from "@daemonbox/core/system/files";
import { sys } from "@daemonbox/core/system/native";
import { addController, lendTerminal } from "../controllers/controllers.ts";
import { constantDescriptors, hasRoomFor, probe } from "../descriptors.ts";
import { Exit, fail } from "../leaving.ts";
import type { DaemonProxy } from "../proxy.ts";
import { greeting } from "./about.ts";

const streamNames: readonly Bytes[] = ["stdin", "stdout", "stderr"];

export function nameInheritedDescriptors(proxy: DaemonProxy): void {
  const inherited = sys.inheritableDescriptors().filter((descriptor) => descriptor > 2);
  const device = sys.open("/dev/null", Open.read + Open.write, 0);
  if (failed(device)) fail(proxy, Exit.environment, `Can't open /dev/null: ${sys.describeErrno(device)}`);
  if (proxy.exitCode !== undefined) return;
  const nothing = proxy.keep(failed(device) ? openNull() : device);
  for (const stream of caller.closedStreams) sys.duplicateTo(nothing, stream);
  const streams = streamNames.map((name, stream) => probe(name, stream));
  for (const entry of [...constantDescriptors(nothing), ...streams]) proxy.descriptors.put(entry);

  const unnamed = inherited.filter((descriptor) => {
    if (!hasRoomFor(proxy, 1)) return true;
    proxy.descriptors.put(probe(`fd_${descriptor}`, descriptor));
    return false;
  });
  if (unnamed.length > 0) fail(proxy, Exit.usage, "Not enough FD objects to register all open FDs");
}

/** Makes the names of standard streams mean /dev/null. The descriptors themselves stay as they are. */
export function withholdStreams(proxy: DaemonProxy, streams: readonly number[]): void {
  const descriptor = proxy.descriptors.get("null")?.descriptor;
  for (const stream of streams) {
    const entry = proxy.descriptors.get(streamNames[stream] ?? "");
    if (entry !== undefined && descriptor !== undefined) proxy.descriptors.put({ ...entry, descriptor });
  }
}

export function openSession(proxy: DaemonProxy): void {
  const [input, output] = [0, 1].map((stream) => orNothing(sys.descriptorFlags(stream)));
  if (!input?.read || !output?.write || caller.closedStreams.some((stream) => stream < 2)) {
    fail(proxy, Exit.environment, "stdin/stdout are not usable!");
    return;
  }
  const isSocket = (stream: number): boolean => !failed(sys.describeSocket(stream));
  const terminal = { sourceIsSocket: isSocket(0), sinkIsSocket: isSocket(1), wasBlocking: !output.nonBlocking };
  withholdStreams(proxy, [0, 1]);
  lendTerminal(addController(proxy, { source: 0, sink: 1, terminal }, greeting), true);
}

/** The descriptor, or else why there is none. */
function configSource(path: Bytes, isInteractive: boolean): number | Bytes {
  if (path === "-") return isInteractive ? "stdin not available" : 0;
  const file: number = isDirectory(path) ? E.ISDIR : sys.open(path, Open.read + Open.nonBlocking, 0);
  return file < 0 ? `Failed to open config file "${path}": ${sys.describeErrno(file)}` : file;
}

export function openConfig(proxy: DaemonProxy, path: Bytes, isInteractive: boolean): void {
  const source = configSource(path, isInteractive);
  if (typeof source === "string") {
    proxy.log.write("error", source);
    fail(proxy, Exit.environment, "Unable to process config file");
    return;
  }
  if (path === "-") withholdStreams(proxy, [0]);
  addController(proxy, { source, sink: undefined, file: { path, line: 0, isChecked: false } });
}
