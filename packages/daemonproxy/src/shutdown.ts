// The orderly shutdown: the services are stopped in waves, a pipe's writers before its reader, and then we leave.
import type { Bytes } from "@daemonbox/core/bytes";
import type { Milliseconds } from "@daemonbox/core/durations";
import { parseSchedule } from "@daemonbox/core/schedule/parse";
import type { Schedule } from "@daemonbox/core/schedule/schedule";
import { escalate } from "@daemonbox/core/schedule/schedule";
import { Signal } from "@daemonbox/core/signals";
import { sys } from "@daemonbox/core/system/native";
import { deleteDescriptor } from "./descriptors.ts";
import { leave } from "./leaving.ts";
import type { DaemonProxy } from "./proxy.ts";
import { orderStart } from "./services/planning.ts";
import type { Service } from "./services/service.ts";
import { descriptorNames } from "./services/service.ts";
import { never } from "./time.ts";

export interface Order {
  readonly schedule: Schedule;
  readonly status: number;
  readonly overridesGuard: boolean;
}

export interface Shutdown extends Order {
  /** Pids that have had no turn yet. */
  readonly waiting: readonly number[];
  /** Those being stopped now, and the next item of the schedule for them. */
  readonly wave: readonly number[];
  readonly index: number;
  /** When that item is due. Absent: never, so the wave is awaited for good. */
  readonly dueAt: Milliseconds | undefined;
}

const waitAfterKill: Milliseconds = 5000;
/** How long the reader of a pipe gets to finish by itself, once that pipe has ended. */
const timeToDrain: Milliseconds = 2000;

/** A lone duration is the wait between TERM and KILL. It throws a `Failure` that begins with `what`. */
export function parseStopSchedule(text: Bytes, what: string): Schedule {
  const schedule = parseSchedule(text, Signal.TERM, what);
  return text.includes("/")
    ? schedule
    : { items: [...schedule.items, ...escalate([Signal.KILL, waitAfterKill]).items] };
}

export function beginShutdown(proxy: DaemonProxy, order: Order): void {
  if (proxy.shutdown !== undefined) return;
  proxy.log.write("info", "stopping all services");
  proxy.shutdown = { ...order, waiting: [...proxy.services.running.keys()], wave: [], index: 0, dueAt: 0 };
  for (const service of proxy.services.pending) orderStart(proxy, service, undefined);
}

/** The write ends of the pipes that a service reads and does not write to itself. */
function feedsOf(proxy: DaemonProxy, service: Service | undefined): Bytes[] {
  const names = service === undefined ? [] : descriptorNames(service);
  return names.flatMap((name) => {
    const { type, flags = "", description = "?" } = proxy.descriptors.get(name) ?? {};
    return type === "pipe" && flags.endsWith("from") && description !== "?" && !names.includes(description)
      ? description
      : [];
  });
}

function nextWave(proxy: DaemonProxy, shutdown: Shutdown, now: Milliseconds): Shutdown {
  const { running } = proxy.services;
  const left = shutdown.waiting.filter((pid) => running.has(pid));
  const inUse = new Set(
    [...running].flatMap(([pid, service]) => (shutdown.wave.includes(pid) ? [] : descriptorNames(service))),
  );
  const unfed = left.filter((pid) => !feedsOf(proxy, running.get(pid)).some((feed) => inUse.has(feed)));
  // Services that feed each other in a ring go together.
  const wave = new Set(unfed.length > 0 ? unfed : left);
  const feeds = new Set([...wave].flatMap((pid) => feedsOf(proxy, running.get(pid))));
  for (const feed of feeds) deleteDescriptor(proxy, feed);
  const waiting = left.filter((pid) => !wave.has(pid));
  return { ...shutdown, waiting, wave: [...wave], index: 0, dueAt: feeds.size > 0 ? now + timeToDrain : now };
}

/** One step, or the same shutdown if there is only waiting to do. Undefined once it is over. */
function step(proxy: DaemonProxy, shutdown: Shutdown, now: Milliseconds): Shutdown | undefined {
  const { schedule, wave, index, dueAt } = shutdown;
  const isRunning = (pid: number): boolean => proxy.services.running.has(pid);
  const item = schedule.items[index];
  const isDue = now >= (dueAt ?? never);
  if (!wave.some(isRunning) || (isDue && item === undefined)) {
    return shutdown.waiting.some(isRunning) ? nextWave(proxy, shutdown, now) : undefined;
  }
  if (!isDue || item === undefined) return shutdown;
  if (item.kind === "wait") {
    return { ...shutdown, index: index + 1, dueAt: item.duration === undefined ? undefined : now + item.duration };
  }
  for (const pid of wave.filter(isRunning)) sys.kill(pid, item.signal);
  return { ...shutdown, index: index + 1 };
}

export function advanceShutdown(proxy: DaemonProxy, now: Milliseconds): void {
  while (proxy.shutdown !== undefined && proxy.exitCode === undefined) {
    const before = proxy.shutdown;
    proxy.shutdown = step(proxy, before, now);
    if (proxy.shutdown === before) return;
    if (proxy.shutdown === undefined) leave(proxy, before.status, before.overridesGuard);
  }
}
