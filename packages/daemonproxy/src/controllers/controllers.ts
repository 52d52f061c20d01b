// A controller's life: its slot, its turns in the loop, and its end.
import type { Milliseconds } from "@daemonbox/core/durations";
import { Poll } from "@daemonbox/core/system/descriptors";
import { orNothing } from "@daemonbox/core/system/errno";
import { sys } from "@daemonbox/core/system/native";
import { leave } from "../leaving.ts";
import type { DaemonProxy } from "../proxy.ts";
import { runningPid } from "../services/service.ts";
import { never, wholeSeconds } from "../time.ts";
import type { Connection, Controller } from "./controller.ts";
import { isInputFull, readsFromSocket } from "./controller.ts";
import { readInput, runLines, wantsInput } from "./input.ts";
import { flush, isPaused, overflow, patienceEnds, send } from "./output.ts";

/** Half of the usual limit on open descriptors. */
export const mostControllers = 512;
/** Enough to empty a socket's buffer, and a bound on a peer that keeps filling it. */
const mostReadsAtOnce = 64;

export function hasFreeSlot(proxy: DaemonProxy): boolean {
  return proxy.controllers.size < mostControllers;
}

export function addController(
  proxy: DaemonProxy,
  connection: Connection,
  greeting: readonly string[] = [],
): Controller {
  let slot = 0;
  while (proxy.controllers.get(`${slot}`) !== undefined) slot++;
  const name = `${slot}`;
  const controller = { ...connection, name, input: "", output: "", passed: [], resetSeconds: 15, closeSeconds: 30 };
  proxy.keep(connection.source);
  proxy.controllers.put(controller);
  for (const event of [...greeting, ...proxy.signals.events()]) send(proxy, controller, event);
  return controller;
}

/** The `-i` session writes without blocking, and leaves the caller's stream as it found it. */
export function lendTerminal({ terminal }: Connection, isOurs: boolean): void {
  if (terminal?.wasBlocking && !terminal.sinkIsSocket) sys.setNonBlocking(1, isOurs);
}

function endSession(proxy: DaemonProxy, controller: Controller): void {
  lendTerminal(controller, false);
  const isGuarded = proxy.settings.guard !== undefined;
  if (isGuarded) proxy.log.write("warning", "interactive session ended, but not exiting due to terminate-guard");
  else proxy.log.write("info", "interactive session ended");
  // An orderly shutdown leaves by itself, once the services are down.
  if (!isGuarded && proxy.shutdown === undefined) leave(proxy, 0);
  else for (const stream of [0, 1]) proxy.close(stream);
}

/** Closing a socket with input unread would show at the other end as a reset, not as an end. */
function discardInput(socket: number): void {
  sys.shutdown(socket, false);
  while (orNothing(sys.read(socket, 65536)));
}

export function closeController(proxy: DaemonProxy, controller: Controller): void {
  proxy.controllers.delete(controller.name);
  proxy.stirred.delete(controller);
  controller.isClosing = true;
  if (proxy.listener?.pausedUntil !== undefined) proxy.listener = { ...proxy.listener, pausedUntil: undefined };
  for (const { descriptor } of controller.passed.splice(0)) proxy.close(descriptor);
  if (controller.terminal !== undefined) endSession(proxy, controller);
  else {
    if (readsFromSocket(controller) && !controller.hasInputEnded) discardInput(controller.source);
    proxy.close(controller.source);
  }
}

/** Runs what a socket has been sent, without waiting for the next poll. */
export function runWaitingCommands(proxy: DaemonProxy, controller: Controller, reads: number = mostReadsAtOnce): void {
  if (!readsFromSocket(controller)) return;
  proxy.stirred.add(controller);
  flush(proxy, controller);
  if (controller.hasBacklog) runLines(proxy, controller);
  for (let left = reads; left > 0 && wantsInput(controller) && readInput(proxy, controller); left--) {
    runLines(proxy, controller);
  }
}

function barkAtOwner(proxy: DaemonProxy, { owner, watchdogSignal }: Controller): void {
  const service = owner && proxy.services.get(owner.service);
  const pid = service !== undefined && service.starts === owner?.start ? runningPid(service) : undefined;
  if (pid !== undefined && watchdogSignal !== undefined) sys.kill(pid, watchdogSignal);
}

function enforceTimeouts(proxy: DaemonProxy, controller: Controller, now: Milliseconds): void {
  const { blocked, name } = controller;
  if (blocked === undefined) return;
  const complaint = `controller ${name} blocked pipe for ${wholeSeconds(Math.max(0, now - blocked.since))} seconds`;
  if (!blocked.hasWarned && now >= patienceEnds(controller)) {
    blocked.hasWarned = true;
    proxy.log.write("warning", complaint);
  }
  if (blocked.hasWarned && now >= patienceEnds(controller)) {
    proxy.log.write("error", `${complaint}, closing connection`);
    barkAtOwner(proxy, controller);
    closeController(proxy, controller);
  } else if (blocked.hasWarned && isInputFull(controller)) overflow(proxy, controller);
}

/** When it needs a turn even though nothing is ready. */
function deadlineOf(controller: Controller): Milliseconds {
  return controller.hasBacklog && !isPaused(controller) ? 0 : patienceEnds(controller);
}

export function serveControllers(proxy: DaemonProxy, ready: ReadonlyMap<number, number>, now: Milliseconds): void {
  for (const controller of proxy.controllers.values()) {
    const { source, sink, blocked } = controller;
    const hasNews = ((ready.get(source) ?? 0) & ~Poll.out) !== 0;
    const hasRoom = blocked !== undefined && sink !== undefined && ready.has(sink);
    if (proxy.exitCode !== undefined || !(hasNews || hasRoom || now >= deadlineOf(controller))) continue;
    proxy.stirred.add(controller);
    if (blocked !== undefined) flush(proxy, controller);
    if (hasNews && controller.onlyListens) controller.isClosing = true;
    if (hasNews && wantsInput(controller)) readInput(proxy, controller);
    if (!controller.isClosing) runLines(proxy, controller);
    enforceTimeouts(proxy, controller, now);
  }
}

/** Ends a turn: sends what is queued, closes those that are done, and notes the others for saving. */
export function settleControllers(proxy: DaemonProxy): void {
  for (const controller of proxy.stirred) {
    if (controller.blocked === undefined) flush(proxy, controller);
    if (controller.isClosing && controller.output === "" && proxy.exitCode === undefined)
      closeController(proxy, controller);
    else proxy.controllers.put(controller);
  }
  proxy.stirred.clear();
}

/** Adds what they wait for to `watched`, and returns their earliest deadline. */
export function watchControllers(proxy: DaemonProxy, watched: number[]): Milliseconds {
  let deadline = never;
  for (const controller of proxy.controllers.values()) {
    const { source, sink } = controller;
    const reading = wantsInput(controller) ? Poll.in : 0;
    const isWriting = sink !== undefined && controller.output !== "";
    if (isWriting) watched.push(sink, Poll.out | (sink === source ? reading : 0));
    if ((reading !== 0 || controller.onlyListens) && !(isWriting && sink === source)) watched.push(source, reading);
    deadline = Math.min(deadline, deadlineOf(controller));
  }
  return deadline;
}
