import type { Milliseconds } from "../durations.ts";
import { LaunchFailure } from "../launch/failures.ts";
import { tryLaunch } from "../launch/launch.ts";
import type { Plan } from "../launch/plan.ts";
import type { WaitStatus } from "../process/status.ts";
import { describeEnd } from "../process/status.ts";
import type { Wake, Watch } from "../resident/residence.ts";
import { Poll } from "../system/descriptors.ts";
import { check, orNothing } from "../system/errno.ts";
import { sys } from "../system/native.ts";
import type { Host, OutputPart } from "./part.ts";
import { standardStreams, withDescriptors } from "./service.ts";

/** A logger is started at most this often. */
const restartInterval: Milliseconds = 1000;

interface Saved {
  reader: number;
  writer: number;
  pid?: number | undefined;
  nextStart: Milliseconds;
}

/** Keeps a logger running on a pipe. While there is none the pipe fills, so the daemon never gets SIGPIPE. */
export class Logger implements OutputPart {
  readonly saved: Saved;
  private readonly host: Host;
  private readonly plan: Plan;

  constructor(host: Host, plan: Plan, saved: object | undefined) {
    this.host = host;
    this.plan = plan;
    this.saved = (saved as Saved | undefined) ?? { reader: -1, writer: -1, nextStart: 0 };
  }

  get child(): number | undefined {
    return this.saved.pid;
  }

  get writer(): number {
    return this.saved.writer;
  }

  start(): void {
    const [reader, writer] = check(sys.pipe(), "cannot make a pipe for the logger");
    this.saved.reader = this.host.residence.keep(reader);
    this.saved.writer = this.host.residence.keep(writer);
    const failure = this.launch();
    if (failure !== undefined) throw failure;
  }

  watch(): Watch {
    return { descriptors: [], deadline: this.isWanted() ? this.saved.nextStart : undefined };
  }

  handle({ now }: Wake): void {
    const failure = this.isWanted() && now >= this.saved.nextStart ? this.launch() : undefined;
    if (failure !== undefined) this.host.note("error", `logger: ${failure.message}`);
  }

  onChildEnded(status: WaitStatus): void {
    this.saved.pid = undefined;
    if (this.isWanted()) this.host.note("warning", `the logger ${describeEnd(status)}; restarting it`);
  }

  close(): void {
    if (this.saved.writer >= 0) this.host.residence.release(this.saved.writer);
    this.saved.writer = -1;
  }

  backlog(): number {
    // While a spared descendant still holds the pipe, the logger is right to stay.
    const [, events = 0] = orNothing(sys.poll([this.saved.reader, Poll.in], 0)) ?? [];
    const shouldEnd = this.saved.pid !== undefined && (events & Poll.hangUp) !== 0;
    return this.unread() + (shouldEnd ? 1 : 0);
  }

  private unread(): number {
    return orNothing(sys.bytesWaiting(this.saved.reader)) ?? 0;
  }

  private isWanted(): boolean {
    return this.saved.pid === undefined && (this.saved.writer >= 0 || this.unread() > 0);
  }

  private launch(): LaunchFailure | undefined {
    this.saved.nextStart = sys.now() + restartInterval;
    const launched = tryLaunch(withDescriptors(this.plan, [...standardStreams, [0, this.saved.reader]]));
    if (launched instanceof LaunchFailure) return launched;
    this.saved.pid = launched.pid;
    return undefined;
  }
}
