import type { Bytes } from "@daemonbox/core/bytes";
import { Open } from "@daemonbox/core/system/files";
import { sys } from "@daemonbox/core/system/native";
import { defineDescriptor, deleteDescriptor, hasRoomFor, joinFlags, probe } from "../descriptors.ts";
import type { DaemonProxy } from "../proxy.ts";
import type { CommandTable } from "./command.ts";
import type { Fields } from "./fields.ts";
import { flagsIn, orRefuse, refuse, refuseFlag } from "./fields.ts";
import type { Address, SocketType } from "./sockets.ts";
import { defaultSocketType, describeSocketType, parseAddress, parseBacklog, socketFlags } from "./sockets.ts";

/** In the order in which events list them, each with its letter for `sys.open`. */
// biome-ignore format: a table
const fileFlags: ReadonlyMap<Bytes, string> = new Map([
  ["read", Open.read], ["write", Open.write], ["append", Open.append], ["create", Open.create],
  ["trunc", Open.truncate], ["nonblock", ""], ["mkdir", ""],
]);

function alterableName(proxy: DaemonProxy, fields: Fields): Bytes {
  const name = fields.name("file descriptor");
  return proxy.descriptors.get(name)?.type === "special" ? refuse("File descriptor cannot be altered") : name;
}

function needRoom(proxy: DaemonProxy): void {
  if (!hasRoomFor(proxy, 1)) refuse("Unable to allocate new file descriptor object");
}

function makeParents(path: Bytes): void {
  for (let slash = path.indexOf("/", 1); slash > 0; slash = path.indexOf("/", slash + 1)) {
    sys.makeDirectory(path.slice(0, slash), 0o700);
  }
}

/** Lends a descriptor to `prepare`, and closes it if that refuses. */
function closingOnRefusal(descriptor: number, close: (descriptor: number) => void, prepare: () => void): void {
  try {
    prepare();
  } catch (thrown) {
    close(descriptor);
    throw thrown;
  }
}

function openFile(proxy: DaemonProxy, fields: Fields): void {
  const name = alterableName(proxy, fields);
  const given = flagsIn(fields.next() ?? refuse("missing flags argument")).map((flag) =>
    flag === "truncate" ? "trunc" : flag,
  );
  for (const flag of given) if (!fileFlags.has(flag)) refuseFlag(flag);
  if (!given.includes("write")) given.push("read");
  const path = fields.path();
  needRoom(proxy);
  if (given.includes("mkdir")) makeParents(path);
  const flags = [...fileFlags.keys()].filter((flag) => given.includes(flag));
  const letters = flags.map((flag) => fileFlags.get(flag)).join("");
  // A FIFO or a serial line would otherwise hold up the open.
  const descriptor = orRefuse(sys.open(path, letters + Open.nonBlocking, 0o600), "open failed");
  if (!flags.includes("nonblock")) sys.setNonBlocking(descriptor, false);
  defineDescriptor(proxy, { name, descriptor, type: "file", flags: flags.join(","), description: path });
}

function makePipe(proxy: DaemonProxy, fields: Fields): void {
  const [reader, writer] = [alterableName(proxy, fields), alterableName(proxy, fields)];
  const flags = flagsIn(fields.next() ?? "");
  let socket: SocketType | undefined;
  for (const flag of flags.filter((it) => it !== "-" && it !== "nonblock")) {
    socket = { ...(socket ?? defaultSocketType), ...(socketFlags.get(flag) ?? refuseFlag(flag)) };
  }
  if (reader === writer || !hasRoomFor(proxy, 2)) refuse("failed to create pipe");
  const ends =
    socket === undefined
      ? orRefuse(sys.pipe(), "pipe() failed")
      : orRefuse(sys.socketPair(socket.family, socket.kind), "socketpair() failed");
  const isNonBlocking = flags.includes("nonblock");
  const define = (name: Bytes, descriptor: number, direction: string, description: Bytes): void => {
    if (isNonBlocking) sys.setNonBlocking(descriptor, true);
    const shown = joinFlags(socket && describeSocketType(socket), isNonBlocking && "nonblock", direction);
    defineDescriptor(proxy, { name, descriptor, type: "pipe", flags: shown, description });
  };
  define(reader, ends[0], socket === undefined ? "from" : "to", writer);
  define(writer, ends[1], "to", reader);
}

function bind(socket: number, address: Address, makesParents: boolean): void {
  orRefuse(sys.reuseAddress(socket), "setsockopt");
  if ("path" in address && makesParents) makeParents(address.path);
  orRefuse(
    "path" in address ? sys.bindUnix(socket, address.path) : sys.bindInet(socket, address.host, address.port),
    "bind",
  );
}

function makeSocket(proxy: DaemonProxy, fields: Fields): void {
  const name = alterableName(proxy, fields);
  const flags = flagsIn(fields.next() ?? refuse("missing flags argument"));
  let type = defaultSocketType;
  let backlog: number | undefined;
  for (const flag of flags.filter((it) => it !== "bind" && it !== "nonblock" && it !== "mkdir")) {
    if (/^listen(=|$)/.test(flag)) backlog = parseBacklog(flag);
    else type = { ...type, ...(socketFlags.get(flag) ?? refuseFlag(flag)) };
  }
  const text = fields.next();
  if (text === undefined && (backlog !== undefined || flags.includes("bind"))) refuse("expected address argument");
  const address = text === undefined ? undefined : parseAddress(text, type.family);
  if (fields.next() !== undefined) refuse("unexpected argument after address");
  needRoom(proxy);

  const descriptor = orRefuse(sys.socket(type.family, type.kind), "socket");
  closingOnRefusal(descriptor, sys.close, () => {
    if (address !== undefined) bind(descriptor, address, flags.includes("mkdir"));
    if (backlog !== undefined) orRefuse(sys.listen(descriptor, backlog), "listen");
  });
  if (flags.includes("nonblock")) sys.setNonBlocking(descriptor, true);
  const extras = ["mkdir", "nonblock"].filter((flag) => flags.includes(flag));
  const shown = joinFlags(
    describeSocketType(type),
    address && "bind",
    backlog !== undefined && `listen=${backlog}`,
    ...extras,
  );
  defineDescriptor(proxy, { name, descriptor, type: "socket", flags: shown, description: text ?? "" });
}

export const descriptorCommands: CommandTable = {
  "fd.open": { usage: "NAME FLAGS PATH", run: openFile },
  "fd.pipe": { usage: "READ WRITE [FLAGS]", run: makePipe },
  "fd.socket": { usage: "NAME FLAGS [ADDRESS]", run: makeSocket },
  "fd.take": {
    usage: "NAME",
    run(proxy, fields, sender) {
      const { descriptor } = sender.passed.shift() ?? refuse("No ancillary file descriptor received");
      proxy.controllers.put(sender);
      closingOnRefusal(
        descriptor,
        (refused) => proxy.close(refused),
        () => {
          const name = alterableName(proxy, fields);
          needRoom(proxy);
          defineDescriptor(proxy, { ...probe(name, descriptor), descriptor });
        },
      );
    },
  },
  "fd.delete": {
    usage: "NAME",
    run(proxy, fields) {
      const name = alterableName(proxy, fields);
      if (proxy.descriptors.get(name) === undefined) refuse("No such file descriptor");
      deleteDescriptor(proxy, name);
    },
  },
};
