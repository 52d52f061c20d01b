// When a service is to start: on order, or because a trigger is true.
import type { Milliseconds } from "@daemonbox/core/durations";
import { standardSignal } from "@daemonbox/core/signals";
import type { DaemonProxy } from "../proxy.ts";
import { never } from "../time.ts";
import type { Service } from "./service.ts";
import { itemsOf, plannedStart, runningPid, serviceEvents } from "./service.ts";

export function announce(proxy: DaemonProxy, service: Service, now: Milliseconds = proxy.clock()): void {
  proxy.services.put(service);
  proxy.broadcast(serviceEvents.state(service, now));
}

/** Replaces whatever was planned. Without a time it cancels, and the last run is forgotten. */
export function orderStart(proxy: DaemonProxy, service: Service, time: Milliseconds | undefined): void {
  [service.orderedAt, service.triggeredAt] = [time, undefined];
  if (time === undefined) service.run = undefined;
  announce(proxy, service);
}

function triggerStart(proxy: DaemonProxy, service: Service, time: Milliseconds | undefined): void {
  const before = plannedStart(service);
  service.triggeredAt = time;
  proxy.services.put(service);
  if (plannedStart(service) === before) return;
  if (plannedStart(service) === never) service.run = undefined;
  announce(proxy, service);
}

export function isTriggered(proxy: DaemonProxy, { autoUp }: Service): boolean {
  if (autoUp === undefined || proxy.shutdown !== undefined) return false;
  return itemsOf(autoUp.triggers).some((word) => word === "always" || proxy.signals.countOf(standardSignal(word)) > 0);
}

/** Brings the plan into line with the triggers. Without `keepsInterval`, a true one starts the service now. */
export function followTriggers(proxy: DaemonProxy, service: Service, keepsInterval = true): void {
  const { autoUp, lastStartedAt, triggeredAt } = service;
  if (runningPid(service) !== undefined) return;
  if (autoUp === undefined || !isTriggered(proxy, service)) {
    if (triggeredAt !== undefined) triggerStart(proxy, service, undefined);
    return;
  }
  const now = proxy.clock();
  const allowedAt = keepsInterval && lastStartedAt !== undefined ? lastStartedAt + autoUp.seconds * 1000 : now;
  // One that is already due is not announced again.
  if ((triggeredAt ?? never) > now) triggerStart(proxy, service, Math.max(now, allowedAt));
}

/** After a signal has arrived. */
export function fireTriggers(proxy: DaemonProxy, signal: number): void {
  for (const service of proxy.services.values()) {
    const triggers = service.autoUp === undefined ? [] : itemsOf(service.autoUp.triggers);
    if (triggers.some((word) => standardSignal(word) === signal)) followTriggers(proxy, service);
  }
}

/** After a count has gone down. */
export function dropUntriggeredStarts(proxy: DaemonProxy): void {
  for (const service of proxy.services.pending) {
    if (service.triggeredAt !== undefined && !isTriggered(proxy, service)) triggerStart(proxy, service, undefined);
  }
}
