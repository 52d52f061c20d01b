import type { Bytes } from "@daemonbox/core/bytes";
import type { Milliseconds } from "@daemonbox/core/durations";
import type { Store } from "@daemonbox/core/resident/store";
import { fatalSignals, Signal, signalName } from "@daemonbox/core/signals";
import { caller } from "@daemonbox/core/system/caller";
import { wholeSeconds } from "./time.ts";

// biome-ignore format: a list
export const countedSignals: readonly number[] = [
  Signal.INT, Signal.HUP, Signal.TERM, Signal.QUIT, Signal.USR1, Signal.USR2,
];
export const endingSignals: readonly number[] = fatalSignals.filter((signal) => signal !== Signal.SYS);
/** Those that the loop takes as events. All others act as the caller set them. */
export const heldSignals: readonly number[] = [...countedSignals, ...endingSignals, Signal.ALRM];

const caughtSignals: readonly number[] = [...heldSignals, Signal.CHLD, Signal.PIPE];
/** What a program that we execute goes on ignoring. */
export const stillIgnored: readonly number[] = caller.ignoredSignals.filter(
  (signal) => !caughtSignals.includes(signal),
);

interface Tally {
  readonly signal: number;
  readonly arrivedAt: Milliseconds;
  readonly count: number;
}

const key = "signals";

function eventOf({ signal, arrivedAt, count }: Tally): Bytes {
  return `signal\t${signalName(signal)}\t${wholeSeconds(arrivedAt)}\t${count}`;
}

/** How often each counted signal has come and not been cleared. */
export class SignalCounts {
  /** Those above zero, the latest arrival last. */
  private tallies: readonly Tally[];
  private saved: readonly Tally[];

  constructor(store: Store) {
    this.tallies = this.saved = store.get<Tally[]>(key) ?? [];
  }

  countOf(signal: number | undefined): number {
    return this.tallies.find((tally) => tally.signal === signal)?.count ?? 0;
  }

  /** Returns the event that tells of it. */
  add(signal: number, now: Milliseconds): Bytes {
    const tally = { signal, arrivedAt: now, count: this.countOf(signal) + 1 };
    this.tallies = [...this.tallies.filter((other) => other.signal !== signal), tally];
    return eventOf(tally);
  }

  subtract(signal: number, amount: number): void {
    this.tallies = this.tallies
      .map((tally) => (tally.signal === signal ? { ...tally, count: tally.count - amount } : tally))
      .filter((tally) => tally.count > 0);
  }

  events(): Bytes[] {
    return this.tallies.map(eventOf);
  }

  save(store: Store): void {
    if (this.tallies !== this.saved) store.set(key, this.tallies);
    this.saved = this.tallies;
  }
}
