import type { Bytes } from "@daemonbox/core/bytes";
import { printable } from "@daemonbox/core/bytes";
import type { Milliseconds } from "@daemonbox/core/durations";
import type { Store } from "@daemonbox/core/resident/store";
import { Poll } from "@daemonbox/core/system/descriptors";
import { orNothing } from "@daemonbox/core/system/errno";
import { sys } from "@daemonbox/core/system/native";
import { never } from "./time.ts";

/** A filter hides its own level and those before it. */
export const filters = ["none", "trace", "debug", "info", "warning", "error", "fatal"] as const;
export type Filter = (typeof filters)[number];
export type Level = Exclude<Filter, "none">;

const key = "log";
const bufferSize = 1024;
/** Somebody who shares the pipe can fill it between our poll and our write. */
const longestWrite: Milliseconds = 10;
const quickRetry: Milliseconds = 300;
/** A log that stays broken must not keep us from parking. */
const slowRetry: Milliseconds = 5000;
const quickRetries = 40;

interface LogState {
  filter: Filter;
  /** Where lines go now. Without one they wait. */
  descriptor: number | undefined;
  /** The name that `log.dest` gave. */
  name: Bytes | undefined;
  buffer: Bytes;
  lost: number;
  /** Failed writes in a row. */
  failures: number;
  /** After a write that could not be made: what the next one waits for. */
  awaits: "room" | Milliseconds | undefined;
}

/** The log, which never holds up the loop and never changes its descriptor's flags. */
export class Log {
  private readonly state: LogState;
  private readonly clock: () => Milliseconds;
  private hasChanged = true;

  constructor(store: Store, clock: () => Milliseconds) {
    this.clock = clock;
    const unset = { name: undefined, awaits: undefined };
    this.state = store.get<LogState>(key) ?? {
      filter: "debug",
      descriptor: 2,
      buffer: "",
      lost: 0,
      failures: 0,
      ...unset,
    };
  }

  get filter(): Filter {
    return this.state.filter;
  }

  set filter(filter: Filter) {
    this.state.filter = filter;
    this.hasChanged = true;
  }

  /** Positive is quieter. It stops at the ends. */
  moveFilter(steps: number): void {
    this.filter = filters[filters.indexOf(this.filter) + steps] ?? this.filter;
  }

  get showsDebug(): boolean {
    return this.state.filter === "none" || this.state.filter === "trace";
  }

  write(level: Level, message: Bytes): void {
    const { state } = this;
    if (filters.indexOf(level) <= filters.indexOf(state.filter)) return;
    const text = message.replace(/[\0-\x08\n-\x1f\x7f]/g, printable);
    const line = `${`${level}: ${text}`.slice(0, bufferSize - 1)}\n`;
    if (state.lost > 0 || state.buffer.length + line.length > bufferSize) this.flush();
    if (state.lost > 0 || state.buffer.length + line.length > bufferSize) state.lost++;
    else state.buffer += line;
    this.hasChanged = true;
  }

  /** Sends what waits, and all that follows, to a descriptor. With a name, it follows that name from now on. */
  redirect(descriptor: number | undefined, name?: Bytes): void {
    this.flush();
    Object.assign(this.state, { descriptor, name, failures: 0, awaits: undefined });
    this.hasChanged = true;
  }

  /** To be told, while the old descriptor is still open, that a name has got a new one or none. */
  follow(name: Bytes, descriptor: number | undefined): void {
    if (name === this.state.name) this.redirect(descriptor, name);
    else if (name === "stderr" && this.state.name === undefined) this.redirect(undefined);
  }

  /** Writes what waits, unless the last try failed. */
  flush(): void {
    if (this.state.awaits === undefined) this.tryWriting();
  }

  /** The same, whatever became of the last try. */
  tryWriting(): void {
    const { state } = this;
    while (state.descriptor !== undefined && (state.buffer !== "" || state.lost > 0)) {
      this.hasChanged = true;
      state.awaits = "room";
      if (!orNothing(sys.poll([state.descriptor, Poll.out], 0))?.length) return;
      const notice = state.lost === 0 ? "" : `warning: lost ${state.lost} log messages\n`;
      const text = state.buffer + notice;
      const written: number = sys.writeWithin(state.descriptor, text, longestWrite);
      if (written <= 0) {
        // A full disk always polls writable.
        if (++state.failures > 1)
          state.awaits = this.clock() + (state.failures < quickRetries ? quickRetry : slowRetry);
        return;
      }
      const hasRoomForNotice = text.length - written <= bufferSize;
      state.buffer = (hasRoomForNotice ? text : state.buffer).slice(written);
      if (hasRoomForNotice) state.lost = 0;
      [state.failures, state.awaits] = [0, undefined];
    }
  }

  /** Adds what it waits for to `watched`, and returns its deadline. */
  watch(watched: number[]): Milliseconds {
    const { descriptor, awaits } = this.state;
    if (awaits === "room" && descriptor !== undefined) watched.push(descriptor, Poll.out);
    return typeof awaits === "number" ? awaits : never;
  }

  handle(ready: ReadonlyMap<number, number>, now: Milliseconds): void {
    const { descriptor, awaits } = this.state;
    if (awaits === undefined || descriptor === undefined) return;
    if (awaits === "room" ? ready.has(descriptor) : now >= awaits) this.tryWriting();
  }

  save(store: Store): void {
    if (this.hasChanged) store.set(key, this.state);
    this.hasChanged = false;
  }
}
