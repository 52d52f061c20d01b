import type { Bytes } from "@daemonbox/core/bytes";
import { SocketFamily, SocketKind } from "@daemonbox/core/system/descriptors";
import { failed } from "@daemonbox/core/system/errno";
import { sys } from "@daemonbox/core/system/native";
import type { DaemonProxy } from "./proxy.ts";

export interface NamedDescriptor {
  readonly name: Bytes;
  /** Absent for the `control.*` names, which stand for a socket made at each start. */
  readonly descriptor?: number;
  readonly type: "special" | "file" | "pipe" | "socket";
  readonly flags: Bytes;
  /** A path, an address, or the name of a pipe's other end. */
  readonly description: Bytes;
}

export const Control = { commands: "control.cmd", events: "control.event", both: "control.socket" } as const;

// biome-ignore format: a table
export const familyNames: Readonly<Record<number, string>> = {
  [SocketFamily.unix]: "unix", [SocketFamily.inet]: "inet", [SocketFamily.inet6]: "inet6",
};
// biome-ignore format: a table
export const kindNames: Readonly<Record<number, string>> = {
  [SocketKind.stream]: "stream", [SocketKind.datagram]: "dgram", [SocketKind.sequencedPacket]: "seqpacket",
};

/** The four names that cannot be altered. */
export function constantDescriptors(nothing: number): NamedDescriptor[] {
  const type = "special";
  return [
    { name: "null", descriptor: nothing, type, flags: "read,write", description: "/dev/null" },
    { name: Control.commands, type, flags: "write", description: "daemonproxy command pipe" },
    { name: Control.events, type, flags: "read", description: "daemonproxy event stream" },
    { name: Control.both, type, flags: "read,write", description: "daemonproxy control socket" },
  ];
}

/** The flags that apply, with commas between them. */
export function joinFlags(...flags: readonly (string | false | undefined)[]): Bytes {
  return flags.filter((flag) => flag).join(",");
}

/** Describes a descriptor that somebody else opened. */
export function probe(name: Bytes, descriptor: number): NamedDescriptor {
  const status = sys.descriptorFlags(descriptor);
  const { read = false, write = false, append = false, nonBlocking = false } = failed(status) ? {} : status;
  const socket = sys.describeSocket(descriptor);
  const nature = failed(socket)
    ? [read && "read", write && "write", append && "append"]
    : [familyNames[socket[0]] ?? "unknown", kindNames[socket[1]] ?? "unknown"];
  const flags = joinFlags(...nature, nonBlocking && "nonblock");
  return { name, descriptor, type: failed(socket) ? "file" : "socket", flags, description: "unknown" };
}

export function descriptorEvent({ name, type, flags, description }: NamedDescriptor): Bytes {
  return `fd.state\t${name}\t${type}\t${flags}\t${description}`;
}

/** The descriptors that have no name, and are no business of another program. */
export function privateDescriptors(proxy: DaemonProxy): number[] {
  const own = proxy.residence?.descriptors ?? [];
  if (proxy.listener !== undefined) own.push(proxy.listener.socket);
  for (const { source, passed } of proxy.controllers.values()) own.push(source, ...passed.map((it) => it.descriptor));
  return own;
}

/** All that we hold, but for standard streams that are only held by name. */
export function heldDescriptors(proxy: DaemonProxy): Set<number> {
  const named = [...proxy.descriptors.values()].flatMap(({ descriptor }) => descriptor ?? []);
  return new Set([...named.filter((descriptor) => descriptor > 2), ...privateDescriptors(proxy)]);
}

/** Even a name that is being replaced needs a free slot. */
export function hasRoomFor(proxy: DaemonProxy, count: number): boolean {
  return proxy.descriptors.size + count <= (proxy.settings.descriptorPool?.count ?? Number.POSITIVE_INFINITY);
}

/** Gives a name a new descriptor or none, and closes the one that it had. */
function rebind(proxy: DaemonProxy, name: Bytes, next: NamedDescriptor | undefined): void {
  const { descriptors } = proxy;
  const old = descriptors.get(name);
  const peer = old?.type === "pipe" ? descriptors.get(old.description) : undefined;
  if (peer !== undefined) descriptors.put({ ...peer, description: "?" });
  if (next === undefined) descriptors.delete(name);
  else descriptors.put(next);
  proxy.log.follow(name, next?.descriptor);
  if (old?.descriptor !== undefined) proxy.close(old.descriptor);
}

export function defineDescriptor(proxy: DaemonProxy, entry: NamedDescriptor & { descriptor: number }): void {
  const limit = proxy.settings.descriptorPool?.bytes ?? Number.POSITIVE_INFINITY;
  const fitted =
    entry.description.length > limit ? { ...entry, description: `${entry.description.slice(0, limit - 3)}...` } : entry;
  proxy.keep(entry.descriptor);
  rebind(proxy, entry.name, fitted);
  proxy.broadcast(descriptorEvent(fitted));
}

export function deleteDescriptor(proxy: DaemonProxy, name: Bytes): void {
  rebind(proxy, name, undefined);
  proxy.broadcast(`fd.state\t${name}\tdeleted`);
}
