// The queue of events in front of a controller, and what happens when it is not read.
import type { Bytes } from "@daemonbox/core/bytes";
import type { Milliseconds } from "@daemonbox/core/durations";
import { E } from "@daemonbox/core/system/errno";
import { sys } from "@daemonbox/core/system/native";
import type { DaemonProxy } from "../proxy.ts";
import { never } from "../time.ts";
import type { Controller } from "./controller.ts";

/** Above this the queue is flushed at once, and the controller's commands wait while that fails. */
const pauseAbove = 4096;
/** The rest is room for all that one command, or one read of `service.start` lines, can bring about. */
const queueSize = 64 * 1024;

export function isPaused({ output, isOverflowed }: Controller): boolean {
  return output.length > pauseAbove && !isOverflowed;
}

/** Writes as much as the kernel takes. */
export function flush(proxy: DaemonProxy, controller: Controller): void {
  while (controller.sink !== undefined && controller.output !== "") {
    const { sink, output } = controller;
    const written: number =
      controller.terminal?.sinkIsSocket === false ? sys.write(sink, output) : sys.send(sink, output);
    if (written === E.AGAIN || written === E.INTR || written === 0) {
      controller.blocked ??= { since: proxy.clock(), hasWarned: false };
      return;
    }
    controller.blocked = undefined;
    controller.output = written < 0 ? "" : output.slice(written);
    if (written < 0) controller.sink = undefined;
    else if (controller.output === "" && controller.isOverflowed) {
      [controller.output, controller.isOverflowed] = ["overflow\n", undefined];
    }
  }
}

/** Queues one line. */
export function send(proxy: DaemonProxy, controller: Controller, event: Bytes): void {
  if (controller.sink === undefined || controller.isOverflowed || controller.isClosing) return;
  proxy.stirred.add(controller);
  if (controller.output.length + event.length >= queueSize) flush(proxy, controller);
  if (controller.output.length + event.length >= queueSize) controller.isOverflowed = true;
  else controller.output += `${event}\n`;
  if (controller.output.length > pauseAbove && controller.blocked === undefined) flush(proxy, controller);
}

/** Drops events until the queue has drained, and then says so. */
export function overflow(proxy: DaemonProxy, controller: Controller): void {
  proxy.stirred.add(controller);
  if (controller.output === "") send(proxy, controller, "overflow");
  else controller.isOverflowed = true;
}

/** When being blocked next has a consequence. */
export function patienceEnds({ blocked, resetSeconds, closeSeconds }: Controller): Milliseconds {
  return blocked === undefined ? never : blocked.since + (blocked.hasWarned ? closeSeconds : resetSeconds) * 1000;
}
