import type { Milliseconds } from "../durations.ts";
import { counted, encodePlan, encodeWords, signalBits } from "../launch/encode.ts";
import type { Plan } from "../launch/plan.ts";
import type { WaitStatus } from "../process/status.ts";
import { sys } from "../system/native.ts";
import { privateMemoryFile } from "./store.ts";

/** A launch decided ahead, which a waking process carries out before it starts the runtime. */
export interface Reflex {
  /** The child whose end sets it off, and which is reaped first. Absent: it is due as soon as the wait ends. */
  readonly child?: number;
  /** Ends of that child that do not. */
  readonly except?: readonly WaitStatus[];
  /** It does not apply while one of these signals is pending, nor while anything else waits to be read. */
  readonly unlessPending: readonly number[];
  readonly plan: Plan;
}

/** What a resumed process waits for, in a few pages of memory. */
export interface Orders {
  /** Descriptor and `Poll` events, in turn. The first is the one that a reflex waits on. */
  readonly descriptors: readonly number[];
  readonly deadline?: Milliseconds | undefined;
  /** Signals that act as the caller set them. All others are held back. */
  readonly unheld?: readonly number[] | undefined;
  /** Signals of which each delivery must count, even while the runtime starts. */
  readonly tallied?: readonly number[] | undefined;
  readonly reflex?: Reflex | undefined;
}

/** An inheritable memfd with the orders, as native-rs's `entry/parking.rs` reads them. */
export function writeOrders({ descriptors, deadline, unheld, tallied, reflex }: Orders): number | undefined {
  let text = encodeWords([...counted(descriptors), deadline ?? "inf", ...signalBits(unheld), ...signalBits(tallied)]);
  if (reflex !== undefined) {
    const { child = 0, except = [], unlessPending, plan } = reflex;
    text += encodeWords([child, ...counted(except), ...signalBits(unlessPending)]);
    text += encodePlan(plan);
  }
  const file = privateMemoryFile("daemonbox-orders", text);
  if (file !== undefined) sys.setInheritable(file, true);
  return file;
}
