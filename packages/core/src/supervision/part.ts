import type { Bytes } from "../bytes.ts";
import type { Milliseconds } from "../durations.ts";
import type { WaitStatus } from "../process/status.ts";
import type { Residence, Wake, Watch } from "../resident/residence.ts";
import type { Event, Level } from "./state.ts";

/** What the supervisor lends to its parts. */
export interface Host {
  readonly residence: Residence;
  /** The present daemon, or else the last. */
  readonly lastPid: number;
  note(level: Level, text: Bytes): void;
  send(event: Event, now?: Milliseconds): void;
}

/** Something that a supervisor tends beside the daemon. It changes its `saved` data in place. */
export interface Part {
  readonly saved: object;
  /** Its running child, which leads a session and is no part of the daemon's tree. */
  readonly child?: number | undefined;
  watch(): Watch;
  handle(wake: Wake): void;
  onChildEnded?(status: WaitStatus): void;
  /** Before the state machine hears of it. */
  onDaemonEnded?(): void;
}

/** A part that takes the daemon's output. */
export interface OutputPart extends Part {
  readonly writer: number;
  /** Before the first launch. It throws what should fail the start. */
  start(): void;
  reopen?(): void;
  /** No more daemons will come. */
  close(): void;
  /** After `close`: a number that falls as the last output is taken, to 0. */
  backlog(): number;
  /** The supervisor is leaving, with whatever backlog there is. */
  leave?(): void;
}

export function combineWatches(watches: readonly Watch[]): Watch {
  const deadlines = watches.flatMap((watch) => watch.deadline ?? []);
  return {
    descriptors: watches.flatMap((watch) => watch.descriptors),
    deadline: deadlines.length === 0 ? undefined : Math.min(...deadlines),
    staysAwake: watches.some((watch) => watch.staysAwake),
  };
}
