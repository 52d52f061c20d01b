import type { Milliseconds } from "../durations.ts";
import { highestSignal, Signal } from "../signals.ts";
import { caller } from "../system/caller.ts";
import { Poll, sleepUntil, waitForInput } from "../system/descriptors.ts";
import { check, failed, orNothing } from "../system/errno.ts";
import { sys } from "../system/native.ts";
import type { Orders, Reflex } from "./orders.ts";
import { writeOrders } from "./orders.ts";
import type { Store } from "./store.ts";
import type { UpgradeResult } from "./upgrade.ts";
import { openUpgradeChannel, serveUpgrade } from "./upgrade.ts";

export interface Watch {
  /** Descriptor and `Poll` events, in turn. Each must have been passed to `keep`, unless `staysAwake`. */
  readonly descriptors: readonly number[];
  readonly deadline?: Milliseconds | undefined;
  readonly staysAwake?: boolean;
}

export interface Wake {
  /** One entry for each delivery. */
  readonly signals: readonly number[];
  /** The `Poll` events of each descriptor that is ready. */
  readonly ready: ReadonlyMap<number, number>;
  readonly now: Milliseconds;
}

/** What lives in the loop. Between two calls of `handle` it may be resumed, and rebuilt from what it saved. */
export interface Resident {
  /** Puts what has changed into the store. */
  save(store: Store): void;
  /** What to wait for next, or the exit code. */
  watch(): Watch | number;
  /** It may also be called when nothing has happened. */
  handle(wake: Wake): void;
  /** Signals of which each delivery must count, even while it wakes. */
  readonly tallied?: readonly number[];
  /** Asked just before parking. */
  reflex?(): Reflex | undefined;
}

/** The loop's own part of the saved state, under `ownKey`. */
export interface ResidenceState {
  /** As its own pid namespace numbers it. A process that merely holds a copy of the state has another. */
  readonly pid: number;
  readonly signalQueue: number;
  readonly executable: number | undefined;
  readonly upgradeChannel: number | undefined;
  readonly upgrade: UpgradeResult | undefined;
}

export const ownKey = "residence";

/** The collector has 63. The other two are ignored, and only ever come from a failed write of our own. */
const neverQueued: readonly number[] = [Signal.KILL, Signal.STOP, 63, Signal.PIPE, Signal.XFSZ];
export const everySignal: readonly number[] = Array.from({ length: highestSignal }, (_, index) => index + 1).filter(
  (signal) => !neverQueued.includes(signal),
);

/** A little under a second, so that a second of quiet finds the process parked. */
const quietBeforeParking: Milliseconds = 900;
/** Waking costs more than this much waiting saves. */
const shortestParking: Milliseconds = 250;
const pauseAfterFailedPoll: Milliseconds = 20;

/** The one event loop of every long-lived process. It saves the state at each turn, and parks when all is quiet. */
export class Residence {
  readonly store: Store;
  private own: ResidenceState;
  private readonly unheld: readonly number[];
  private readonly released: number[] = [];

  /** `signals` are taken as events, and so is SIGCHLD. Others act as the caller set them. */
  constructor(store: Store, signals: readonly number[]) {
    this.store = store;
    const held = [...signals, Signal.CHLD];
    sys.holdSignals(held);
    this.unheld = everySignal.filter((signal) => !held.includes(signal) && !caller.blockedSignals.includes(signal));
    const saved = store.get<ResidenceState>(ownKey);
    const executable = orNothing(sys.ownExecutable());
    // An upgrade leaves the old file open.
    if (saved?.executable !== undefined && saved.executable !== executable) sys.close(saved.executable);
    this.own = {
      pid: sys.ownIdentity().pid,
      signalQueue: saved?.signalQueue ?? this.keep(check(sys.openSignalQueue(held), "cannot set up signal handling")),
      executable: executable === undefined ? undefined : this.keep(executable),
      upgradeChannel: saved === undefined ? openUpgradeChannel() : saved.upgradeChannel,
      upgrade: saved?.upgrade && { ...saved.upgrade, isDone: true },
    };
    store.set(ownKey, this.own);
  }

  /** The loop's own descriptors, which an exec of another program must not pass on. */
  get descriptors(): number[] {
    const { signalQueue, executable, upgradeChannel } = this.own;
    return [signalQueue, executable, upgradeChannel, this.store.descriptor].filter((open) => open !== undefined);
  }

  /** Keeps a descriptor across resuming. So every child's plan must list its descriptors. */
  keep(descriptor: number): number {
    sys.setInheritable(descriptor, true);
    return descriptor;
  }

  /** Closes a kept descriptor at the next commit, so that no saved state ever names a closed one. */
  release(descriptor: number): void {
    this.released.push(descriptor);
  }

  /** Saves now, as before an act that a fault must not make us repeat. The loop also does so at each turn. */
  commit(resident: Resident): void {
    resident.save(this.store);
    const before = this.store.descriptor;
    this.store.commit();
    if (before === undefined) this.armRecovery();
    if (this.released.length > 0) for (const descriptor of this.released.splice(0)) sys.close(descriptor);
  }

  /** For the last acts after `run`: the signals that arrive by the deadline. */
  awaitSignals(deadline: Milliseconds): number[] {
    return waitForInput(this.own.signalQueue, deadline) ? sys.readSignals(this.own.signalQueue) : [];
  }

  /** Returns the resident's exit code. */
  run(resident: Resident): number {
    const { signalQueue, upgradeChannel } = this.own;
    const ownDescriptors = [signalQueue, Poll.in, ...(upgradeChannel === undefined ? [] : [upgradeChannel, Poll.in])];
    let parkAt = sys.now() + quietBeforeParking;
    this.armRecovery();
    for (;;) {
      this.commit(resident);
      sys.settleSignals();
      const watch = resident.watch();
      if (typeof watch === "number") return watch;
      const descriptors = ownDescriptors.concat(watch.descriptors);
      const mayPark = this.mayPark(watch, parkAt);
      const ready = poll(descriptors, mayPark ? parkAt : watch.deadline);
      const now = sys.now();
      if (mayPark && ready.size === 0 && now >= parkAt) {
        this.park({ descriptors, deadline: watch.deadline, tallied: resident.tallied, reflex: resident.reflex?.() });
        // It failed, and will fail again until something changes.
        parkAt = Number.POSITIVE_INFINITY;
        continue;
      }
      resident.handle({ signals: ready.delete(signalQueue) ? sys.readSignals(signalQueue) : [], ready, now });
      if (upgradeChannel !== undefined && ready.has(upgradeChannel)) this.upgrade(resident, upgradeChannel);
      parkAt = now + quietBeforeParking;
    }
  }

  private armRecovery(): void {
    sys.resumeFaultsFrom(this.own.executable === undefined ? undefined : this.store.descriptor);
  }

  private mayPark({ staysAwake, deadline }: Watch, parkAt: Milliseconds): boolean {
    const isPossible = this.own.executable !== undefined && this.store.descriptor !== undefined;
    return isPossible && !staysAwake && parkAt + shortestParking < (deadline ?? Number.POSITIVE_INFINITY);
  }

  private park(orders: Orders): void {
    const [executable, state, ordersFile] = [
      this.own.executable,
      this.store.descriptor,
      writeOrders({ ...orders, unheld: this.unheld }),
    ];
    if (ordersFile === undefined) return;
    if (executable !== undefined && state !== undefined) sys.resume(executable, state, ordersFile);
    sys.close(ordersFile);
  }

  private upgrade(resident: Resident, channel: number): void {
    this.commit(resident);
    serveUpgrade(channel, this.store, (upgrade) => {
      this.own = { ...this.own, upgrade };
      this.store.set(ownKey, this.own);
      this.store.commit();
    });
  }
}

function poll(descriptors: number[], deadline: Milliseconds | undefined): Map<number, number> {
  const ready = new Map<number, number>();
  const pairs = sys.poll(descriptors, deadline);
  if (failed(pairs)) sleepUntil(sys.now() + pauseAfterFailedPoll);
  else {
    for (let index = 0; index < pairs.length; index += 2) {
      const descriptor = pairs[index] ?? -1;
      ready.set(descriptor, (ready.get(descriptor) ?? 0) | (pairs[index + 1] ?? 0));
    }
  }
  return ready;
}
