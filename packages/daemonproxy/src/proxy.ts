import type { Bytes } from "@daemonbox/core/bytes";
import type { Milliseconds } from "@daemonbox/core/durations";
import type { Residence, Resident, Wake, Watch } from "@daemonbox/core/resident/residence";
import type { Store } from "@daemonbox/core/resident/store";
import { Signal } from "@daemonbox/core/signals";
import { Poll } from "@daemonbox/core/system/descriptors";
import { sys } from "@daemonbox/core/system/native";
import type { Controller } from "./controllers/controller.ts";
import { serveControllers, settleControllers, watchControllers } from "./controllers/controllers.ts";
import type { Listener } from "./controllers/listener.ts";
import { serveListener } from "./controllers/listener.ts";
import { send } from "./controllers/output.ts";
import type { NamedDescriptor } from "./descriptors.ts";
import { failOnSignal } from "./leaving.ts";
import { Log } from "./log.ts";
import { SavedTable } from "./saved-table.ts";
import { fireTriggers } from "./services/planning.ts";
import { reapChildren, startDueServices } from "./services/running.ts";
import { Services } from "./services/services.ts";
import type { Settings } from "./settings.ts";
import type { Shutdown } from "./shutdown.ts";
import { advanceShutdown, beginShutdown } from "./shutdown.ts";
import { countedSignals, endingSignals, SignalCounts } from "./signal-counts.ts";
import { never } from "./time.ts";

export const toolName = "daemonproxy";

/** Values that are replaced whole, and so are saved when they are no longer the same object. */
interface Wholes {
  readonly settings: Readonly<Settings>;
  readonly listener: Listener | undefined;
  readonly shutdown: Shutdown | undefined;
}

/** All of daemonproxy's state, rebuilt from the store, and the order of things in one turn of the loop. */
export class DaemonProxy implements Resident, Wholes {
  readonly tallied: readonly number[] = countedSignals;
  readonly clock: () => Milliseconds;
  readonly log: Log;
  readonly signals: SignalCounts;
  readonly services: Services;
  readonly descriptors: SavedTable<NamedDescriptor>;
  readonly controllers: SavedTable<Controller>;
  /** The controllers that this turn has changed. */
  readonly stirred = new Set<Controller>();
  settings: Readonly<Settings>;
  listener: Listener | undefined;
  shutdown: Shutdown | undefined;
  /** Absent until the set-up is done. */
  residence: Residence | undefined;
  /** Once it is set, nothing more runs. */
  exitCode: number | undefined;
  private saved: Wholes;

  constructor(store: Store, clock: () => Milliseconds = sys.now) {
    this.clock = clock;
    this.log = new Log(store, clock);
    this.signals = new SignalCounts(store);
    this.services = new Services(store);
    this.descriptors = new SavedTable("fd:", store);
    this.controllers = new SavedTable("controller:", store);
    this.saved = {
      settings: store.get("settings") ?? {},
      listener: store.get("listener"),
      shutdown: store.get("shutdown"),
    };
    [this.settings, this.listener, this.shutdown] = [this.saved.settings, this.saved.listener, this.saved.shutdown];
  }

  configure(changes: Settings): void {
    this.settings = { ...this.settings, ...changes };
  }

  broadcast(event: Bytes): void {
    for (const controller of this.controllers.values()) send(this, controller, event);
  }

  /** Keeps a descriptor across resuming. */
  keep(descriptor: number): number {
    sys.setInheritable(descriptor, true);
    return descriptor;
  }

  /** Closes a descriptor that the state no longer names, before the next command runs. 0 to 2 become /dev/null. */
  close(descriptor: number): void {
    const nothing = this.descriptors.get("null")?.descriptor;
    if (descriptor === nothing) return;
    this.commit();
    if (descriptor <= 2 && nothing !== undefined) sys.duplicateTo(nothing, descriptor);
    else sys.close(descriptor);
  }

  commit(): void {
    this.residence?.commit(this);
  }

  save(store: Store): void {
    this.log.save(store);
    this.signals.save(store);
    this.services.save(store);
    this.descriptors.save(store);
    this.controllers.save(store);
    const { settings, listener, shutdown, saved } = this;
    if (settings === saved.settings && listener === saved.listener && shutdown === saved.shutdown) return;
    this.saved = { settings, listener, shutdown };
    for (const [key, value] of Object.entries(this.saved)) store.set(key, value);
  }

  watch(): Watch | number {
    if (this.exitCode !== undefined) return this.exitCode;
    const { listener } = this;
    const descriptors = listener === undefined || listener.pausedUntil !== undefined ? [] : [listener.socket, Poll.in];
    const deadline = Math.min(
      watchControllers(this, descriptors),
      this.log.watch(descriptors),
      this.services.nextStart,
      listener?.pausedUntil ?? never,
      this.shutdown?.dueAt ?? never,
    );
    return {
      descriptors,
      deadline: deadline === never ? undefined : deadline,
      staysAwake: this.settings.locksMemory === true,
    };
  }

  handle({ signals, ready, now }: Wake): void {
    this.log.handle(ready, now);
    if (signals.length > 0) this.takeSignals(signals, now);
    serveControllers(this, ready, now);
    serveListener(this, ready, now);
    startDueServices(this);
    advanceShutdown(this, now);
    // What a failure logged is there to be read by the time that its event is.
    this.log.flush();
    settleControllers(this);
    this.log.flush();
  }

  private takeSignals(signals: readonly number[], now: Milliseconds): void {
    const schedule = this.settings.termSchedule;
    if (schedule !== undefined && signals.includes(Signal.TERM))
      beginShutdown(this, { schedule, status: 0, overridesGuard: true });
    if (signals.includes(Signal.CHLD)) reapChildren(this);
    for (const signal of signals) {
      if (endingSignals.includes(signal)) failOnSignal(this, signal);
      if (!countedSignals.includes(signal) || this.exitCode !== undefined) continue;
      const event = this.signals.add(signal, now);
      fireTriggers(this, signal);
      startDueServices(this);
      this.broadcast(event);
    }
  }
}
