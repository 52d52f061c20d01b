import type { Bytes } from "@daemonbox/core/bytes";
import type { Milliseconds } from "@daemonbox/core/durations";
import { standardSignal } from "@daemonbox/core/signals";
import { sys } from "@daemonbox/core/system/native";
import { send } from "../controllers/output.ts";
import type { DaemonProxy } from "../proxy.ts";
import { followTriggers, orderStart } from "../services/planning.ts";
import type { Service } from "../services/service.ts";
import { defaultDescriptors, itemsOf, pooledBytes, runningPid, serviceEvents } from "../services/service.ts";
import { wholeSeconds } from "../time.ts";
import type { Command, CommandTable } from "./command.ts";
import type { Fields } from "./fields.ts";
import { isName, largestSeconds, orRefuse, refuse } from "./fields.ts";

const furthestPastSeconds = 100_000;

function existingService(proxy: DaemonProxy, fields: Fields): Service {
  return proxy.services.get(fields.name("service")) ?? refuse("No such service");
}

/** It is made as soon as its name is valid, even if a later argument is not. */
function serviceToSet({ services, settings }: DaemonProxy, fields: Fields): Service {
  const name = fields.name("service");
  const known = services.get(name);
  if (known !== undefined) return known;
  if (services.size >= (settings.servicePool?.count ?? Number.POSITIVE_INFINITY))
    refuse("Unable to allocate new service");
  const service = { name, args: "", tags: "" };
  services.put(service);
  return service;
}

function change(proxy: DaemonProxy, service: Service, changes: Partial<Service>, reason: Bytes): void {
  const pool = proxy.settings.servicePool;
  if (pool !== undefined && pooledBytes({ ...service, ...changes }) > pool.bytes) refuse(reason);
  proxy.services.put(Object.assign(service, changes));
}

function listSetter(list: "args" | "tags", reason: Bytes): Command["run"] {
  return (proxy, fields) => {
    const service = serviceToSet(proxy, fields);
    change(proxy, service, { [list]: fields.rest() }, reason);
    proxy.broadcast(serviceEvents[list](service));
  };
}

function parseAutoUp(fields: Fields): Service["autoUp"] {
  const interval = fields.next();
  if (interval === "-") return undefined;
  const seconds = Number(fields.integer(interval));
  if (seconds < 1 || seconds > largestSeconds) refuse("invalid interval");
  const words = itemsOf(fields.rest());
  if (words.some((word) => word !== "always" && standardSignal(word) === undefined))
    refuse("unable to set auto_up triggers");
  return words.length === 0 ? undefined : { seconds, triggers: fields.rest() };
}

/** Twelve digits are the most that stay exact as milliseconds. */
function parseStartTime(text: Bytes, now: Milliseconds): Milliseconds {
  const isValid = /^-?0*\d{1,12}(\.\d+)?$/.test(text) && Number(text) >= wholeSeconds(now) - furthestPastSeconds;
  return isValid ? Math.max(Number(text) * 1000, now) : refuse("invalid timestamp");
}

export const serviceCommands: CommandTable = {
  "service.args": { usage: "NAME [ARG...]", run: listSetter("args", "unable to set argv") },
  "service.tags": { usage: "NAME [TAG...]", run: listSetter("tags", "unable to set tags") },
  "service.fds": {
    usage: "NAME [FD...]",
    run(proxy, fields, sender) {
      const service = serviceToSet(proxy, fields);
      const list = fields.rest();
      const names = itemsOf(list).filter((name) => name !== "-");
      if (!names.every(isName)) refuse("invalid fd name");
      change(proxy, service, { fds: list === defaultDescriptors ? undefined : list }, "unable to set file descriptors");
      for (const name of names) {
        if (proxy.descriptors.get(name) === undefined) send(proxy, sender, `warning: fd "${name}" is not yet defined`);
      }
      proxy.broadcast(serviceEvents.fds(service));
    },
  },
  "service.auto_up": {
    usage: "NAME INTERVAL [TRIGGER...]",
    run(proxy, fields) {
      const service = serviceToSet(proxy, fields);
      change(proxy, service, { autoUp: parseAutoUp(fields) }, "unable to set auto_up triggers");
      // Repeating the command must not hurry a restart that is waiting out its interval.
      followTriggers(proxy, service, service.triggeredAt !== undefined);
      proxy.broadcast(serviceEvents.autoUp(service));
    },
  },
  "service.start": {
    usage: "NAME [TS]",
    run(proxy, fields) {
      const service = existingService(proxy, fields);
      const when = fields.next();
      if (when === "-") {
        if (!proxy.services.pending.has(service)) refuse("no service.start pending");
        orderStart(proxy, service, undefined);
        return;
      }
      const time = when === undefined ? proxy.clock() : parseStartTime(when, proxy.clock());
      if (service.args === "" || service.args.startsWith("\t")) refuse("no args configured for service");
      if (runningPid(service) !== undefined) refuse("service is not startable");
      if (proxy.shutdown !== undefined) refuse("daemonproxy is shutting down");
      orderStart(proxy, service, time);
    },
  },
  "service.signal": {
    usage: "NAME SIGNAL [FLAGS]",
    run(proxy, fields) {
      const [service, signal] = [existingService(proxy, fields), fields.signal()];
      const flags = fields.next()?.split(",") ?? [];
      for (const flag of flags) if (flag !== "group") refuse(`unknown option "${flag}"`);
      const pid = runningPid(service) ?? 0;
      // While its last commands run it still counts as up, but its pid is free for a stranger.
      if (!proxy.services.running.has(pid)) refuse("service is not running");
      const [kill, kind] = flags.length > 0 ? [sys.killGroup, "pgid"] : [sys.kill, "pid"];
      orRefuse(kill(pid, signal), `can't kill ${service.name} (${kind} ${pid})`);
    },
  },
  "service.delete": {
    usage: "NAME",
    run(proxy, fields) {
      const service = existingService(proxy, fields);
      if (runningPid(service) !== undefined) refuse("service is running");
      proxy.services.remove(service);
      proxy.broadcast(serviceEvents.deleted(service));
    },
  },
};
