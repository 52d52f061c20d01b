// A service's process, from the fork to the reaping.
import type { Bytes } from "@daemonbox/core/bytes";
import { encodePlan } from "@daemonbox/core/launch/encode";
import type { Plan } from "@daemonbox/core/launch/plan";
import type { WaitStatus } from "@daemonbox/core/process/status";
import { exitedWith } from "@daemonbox/core/process/status";
import { caller } from "@daemonbox/core/system/caller";
import { SocketFamily, SocketKind } from "@daemonbox/core/system/descriptors";
import { E, failed } from "@daemonbox/core/system/errno";
import { sys } from "@daemonbox/core/system/native";
import { addController, closeController, hasFreeSlot, runWaitingCommands } from "../controllers/controllers.ts";
import { acceptClients } from "../controllers/listener.ts";
import { Control } from "../descriptors.ts";
import type { DaemonProxy } from "../proxy.ts";
import { stillIgnored } from "../signal-counts.ts";
import { retryPause } from "../time.ts";
import { announce, followTriggers, isTriggered } from "./planning.ts";
import type { Service } from "./service.ts";
import { descriptorNames, itemsOf } from "./service.ts";

const failedToExecute: WaitStatus = exitedWith(3);

/** A service that cannot run still goes up and down with a pid of its own, which this child lends. */
const doomedPlan: Plan = { steps: [], target: { path: "", words: [""], environment: [] } };

function execComplaint(service: Service, errno: number): Bytes {
  return `exec(${service.args.split("\t", 1)[0]}, ...) failed: ${sys.describeErrno(errno)}`;
}

/** The plan, or else why there can be none. */
function planFor(proxy: DaemonProxy, service: Service, controlEnd: number | undefined): Plan | Bytes {
  const placements: [number, number][] = [];
  for (const [target, name] of descriptorNames(service).entries()) {
    if (name === "-") continue;
    const entry = proxy.descriptors.get(name);
    const source = entry && (entry.descriptor ?? controlEnd);
    if (source === undefined) return `file descriptor "${name}" does not exist`;
    placements.push([target, source]);
  }
  if (service.args.includes("\0")) return execComplaint(service, E.INVAL);
  const words = service.args.split("\t");
  return {
    steps: [{ kind: "descriptors", placements }],
    target: {
      path: words[0] ?? "",
      search: true,
      words,
      environment: caller.environment,
      ignoredSignals: stillIgnored,
    },
  };
}

export function recordStart(proxy: DaemonProxy, service: Service, pid: number): void {
  const startedAt = proxy.clock();
  service.orderedAt = service.triggeredAt = service.isForking = undefined;
  service.run = { pid, startedAt, statusBefore: service.run?.end?.status };
  service.lastStartedAt = startedAt;
  service.starts = (service.starts ?? 0) + 1;
  proxy.services.running.set(pid, service);
  announce(proxy, service, startedAt);
}

export function recordEnd(proxy: DaemonProxy, service: Service, status: WaitStatus): void {
  if (service.run === undefined) return;
  const at = proxy.clock();
  proxy.services.running.delete(service.run.pid);
  service.run = { ...service.run, end: { at, status } };
  announce(proxy, service, at);
  followTriggers(proxy, service);
}

/** Returns why no process could be made, if so. */
function fork(proxy: DaemonProxy, service: Service, controlEnd?: number): Bytes | undefined {
  const plan = planFor(proxy, service, controlEnd);
  service.isForking = true;
  proxy.services.put(service);
  proxy.log.flush();
  proxy.commit();
  const { pid, failure } = sys.spawn(encodePlan(typeof plan === "string" ? doomedPlan : plan));
  service.isForking = undefined;
  if (failure !== undefined && pid === 0) return `fork failed: ${sys.describeErrno(failure.errno)}`;
  recordStart(proxy, service, pid);
  if (failure === undefined) return undefined;
  proxy.log.write("error", typeof plan === "string" ? plan : execComplaint(service, failure.errno));
  recordEnd(proxy, service, failedToExecute);
  return undefined;
}

/** The same, with a fresh connection if its descriptor list asks for one. */
function forkConnected(proxy: DaemonProxy, service: Service): Bytes | undefined {
  const names = descriptorNames(service);
  const sendsCommands = names.includes(Control.both) || names.includes(Control.commands);
  const getsEvents = names.includes(Control.both) || names.includes(Control.events);
  if (!sendsCommands && !getsEvents) return fork(proxy, service);
  if (!hasFreeSlot(proxy)) return "too many controllers";
  const ends = sys.socketPair(SocketFamily.unix, SocketKind.stream);
  if (failed(ends)) return `socketpair() failed: ${sys.describeErrno(ends)}`;
  const [ours, theirs] = ends;
  if (!sendsCommands || !getsEvents) sys.shutdown(ours, !getsEvents);
  const owner = { service: service.name, start: (service.starts ?? 0) + 1 };
  const sink = getsEvents ? ours : undefined;
  const controller = addController(proxy, { source: ours, sink, owner, onlyListens: !sendsCommands });
  const obstacle = fork(proxy, service, theirs);
  sys.close(theirs);
  if (obstacle !== undefined) closeController(proxy, controller);
  return obstacle;
}

export function startDueServices(proxy: DaemonProxy): void {
  if (proxy.exitCode !== undefined || proxy.services.nextStart > proxy.clock()) return;
  for (const service of proxy.services.takeDue(proxy.clock())) {
    const obstacle = forkConnected(proxy, service);
    if (obstacle === undefined) continue;
    proxy.log.write("error", `${obstacle}; service '${service.name}' will be tried again shortly`);
    const retryAt = proxy.clock() + retryPause;
    service.orderedAt &&= Math.max(service.orderedAt, retryAt);
    service.triggeredAt &&= Math.max(service.triggeredAt, retryAt);
    announce(proxy, service);
  }
}

/** Its `signal.clear` must count, whether that came by its own connection or by the control socket. */
function runLastCommands(proxy: DaemonProxy, service: Service): void {
  const hangsOnCount = isTriggered(proxy, service) && !itemsOf(service.autoUp?.triggers ?? "").includes("always");
  if (hangsOnCount) acceptClients(proxy);
  for (const controller of proxy.controllers.values()) {
    if (hangsOnCount || controller.owner?.service === service.name) runWaitingCommands(proxy, controller);
  }
}

/** Reaps every child that has ended. One that is no service is an adopted orphan. */
export function reapChildren(proxy: DaemonProxy): void {
  for (let child = sys.reap(undefined, false); child && !failed(child); child = sys.reap(undefined, false)) {
    const service = proxy.services.running.get(child.pid);
    if (service === undefined) continue;
    proxy.services.running.delete(child.pid);
    runLastCommands(proxy, service);
    recordEnd(proxy, service, child.status);
  }
}
