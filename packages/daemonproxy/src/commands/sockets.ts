// The flags and addresses of sockets.
import type { Bytes } from "@daemonbox/core/bytes";
import { SocketFamily, SocketKind } from "@daemonbox/core/system/descriptors";
import { sys } from "@daemonbox/core/system/native";
import { isSocketPath } from "../controllers/listener.ts";
import { familyNames, kindNames } from "../descriptors.ts";
import { refuse } from "./fields.ts";

export interface SocketType {
  readonly family: number;
  readonly kind: number;
}

export const defaultSocketType: SocketType = { family: SocketFamily.unix, kind: SocketKind.stream };

/** What each flag changes. */
export const socketFlags: ReadonlyMap<Bytes, Partial<SocketType>> = new Map<Bytes, Partial<SocketType>>([
  ...Object.entries(familyNames).map(([family, flag]) => [flag, { family: Number(family) }] as const),
  ...Object.entries(kindNames).map(([kind, flag]) => [flag, { kind: Number(kind) }] as const),
  ["tcp", { family: SocketFamily.inet, kind: SocketKind.stream }],
  ["udp", { family: SocketFamily.inet, kind: SocketKind.datagram }],
]);

export function describeSocketType({ family, kind }: SocketType): Bytes {
  return `${familyNames[family]},${kindNames[kind]}`;
}

export type Address = { readonly path: Bytes } | { readonly host: string; readonly port: number };

export function parseAddress(text: Bytes, family: number): Address {
  if (family === SocketFamily.unix) return isSocketPath(text) ? { path: text } : refuse("invalid address");
  const version = family === SocketFamily.inet ? 4 : 6;
  const pattern = version === 4 ? /^(\*)(?::(\d+))?$|^([\d.]+)(?::(\d+))?$/ : /^(\*)(?::(\d+))?$|^\[(.+)\](?::(\d+))?$/;
  const [, star, starPort, named = text, port = starPort ?? "0"] = pattern.exec(text) ?? [];
  const host = star === undefined ? named : version === 4 ? "0.0.0.0" : "::";
  return sys.ipVersion(host) === version && Number(port) <= 0xffff
    ? { host, port: Number(port) }
    : refuse("invalid address");
}

/** For `listen` and `listen=N`. */
export function parseBacklog(flag: Bytes): number {
  const length = flag === "listen" ? 32 : Number(/^listen=(\d+)$/.exec(flag)?.[1]);
  return length >= 1 && length <= 0xffff ? length : refuse("invalid listen queue length");
}
