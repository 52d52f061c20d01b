import { descriptorEvent } from "../descriptors.ts";
import type { DaemonProxy } from "../proxy.ts";
import { serviceEvents } from "../services/service.ts";
import type { Controller, DumpCursor } from "./controller.ts";
import { send } from "./output.ts";

export const startOfDump: DumpCursor = { table: "descriptors", after: "" };

/** Sends the entry after the cursor, and returns the next cursor. Going by name, it bears any change to the tables. */
export function dumpNext(
  proxy: DaemonProxy,
  controller: Controller,
  { table, after }: DumpCursor,
): DumpCursor | undefined {
  if (controller.sink === undefined || controller.isOverflowed) return undefined;
  if (table === "descriptors") {
    const entry = proxy.descriptors.after(after);
    if (entry === undefined) return { table: "services", after: "" };
    send(proxy, controller, descriptorEvent(entry));
    return { table, after: entry.name };
  }
  const service = proxy.services.after(after);
  if (service === undefined) {
    for (const event of proxy.signals.events()) send(proxy, controller, event);
    return undefined;
  }
  const { state, tags, args, fds, autoUp } = serviceEvents;
  for (const eventOf of [state, tags, args, fds, autoUp]) send(proxy, controller, eventOf(service, proxy.clock()));
  return { table, after: service.name };
}
