import type { Bytes } from "../bytes.ts";
import type { Milliseconds } from "../durations.ts";
import { deliverToFile } from "../logging/file-sink.ts";
import type { OpenLog } from "../logging/log-file.ts";
import { openLogFile, reopenLogFile } from "../logging/log-file.ts";
import type { Delivery } from "../logging/sink.ts";
import { countLines } from "../logging/sink.ts";
import { deliverToSyslog } from "../logging/syslog-sink.ts";
import type { Wake, Watch } from "../resident/residence.ts";
import { Poll } from "../system/descriptors.ts";
import { check, orNothing } from "../system/errno.ts";
import { sys } from "../system/native.ts";
import type { Host, OutputPart } from "./part.ts";
import type { Destination } from "./service.ts";

const readSize = 65536;
/** Dropped lines are reported this long after the first of them. */
const reportDelay: Milliseconds = 1000;
/** An unfinished line goes to a file after this long: it may be the last word of a daemon that hangs. */
const longestHolding: Milliseconds = 500;

type Sink = Exclude<Destination, { kind: "logger" }>;

interface Saved {
  reader: number;
  writer: number;
  log?: OpenLog;
  /** Read, and not yet delivered. No more is read while it waits for room, so it stays small. */
  rest: Bytes;
  isBlocked: boolean;
  flushAt?: Milliseconds | undefined;
  dropped?: { readonly lines: number; readonly cause: Bytes; readonly reportAt: Milliseconds } | undefined;
}

/** Carries output from a pipe to a file or to syslog. A slow reader holds the daemon back, and never the supervisor. */
export class Relay implements OutputPart {
  readonly saved: Saved;
  private readonly host: Host;
  private readonly sink: Sink;
  private blockedOn: number | undefined;

  constructor(host: Host, sink: Sink, saved: object | undefined) {
    this.host = host;
    this.sink = sink;
    this.saved = (saved as Saved | undefined) ?? { reader: -1, writer: -1, rest: "", isBlocked: false };
  }

  get writer(): number {
    return this.saved.writer;
  }

  start(): void {
    const { sink, host } = this;
    if (sink.kind === "file") {
      const descriptor = check(openLogFile(sink.file), `cannot open log file ${sink.file.path}`);
      this.saved.log = { descriptor: host.residence.keep(descriptor) };
    }
    const [reader, writer] = check(sys.pipe(), "cannot make a pipe for the log");
    sys.setNonBlocking(reader, true);
    // A daemon of another user may open it anew, as /dev/stdout. The pipe has no other name.
    sys.changeDescriptorMode(writer, 0o622);
    this.saved.reader = host.residence.keep(reader);
    this.saved.writer = host.residence.keep(writer);
  }

  watch(): Watch {
    const { reader, writer, isBlocked, dropped, flushAt } = this.saved;
    if (!isBlocked) return { descriptors: writer < 0 ? [] : [reader, Poll.in], deadline: flushAt ?? dropped?.reportAt };
    // Just resumed: a try finds out what to wait for.
    if (this.blockedOn === undefined) return { descriptors: [], deadline: 0 };
    return {
      descriptors: [this.blockedOn, Poll.out],
      deadline: dropped?.reportAt,
      staysAwake: this.sink.kind === "syslog",
    };
  }

  handle({ ready, now }: Wake): void {
    if (this.saved.isBlocked) this.deliver("", this.saved.writer < 0);
    else if (ready.has(this.saved.reader)) this.deliver(this.read(readSize), false);
    if (this.saved.flushAt !== undefined && now >= this.saved.flushAt) this.deliver("", true);
    if (this.saved.dropped !== undefined && now >= this.saved.dropped.reportAt) this.report();
  }

  onDaemonEnded(): void {
    if (!this.saved.isBlocked) this.deliver(this.readWaiting(), true);
  }

  reopen(): void {
    if (this.sink.kind !== "file" || this.saved.log === undefined) return;
    check(reopenLogFile(this.sink.file, this.saved.log), `cannot reopen log file ${this.sink.file.path}`);
  }

  close(): void {
    if (this.saved.writer < 0) return;
    this.host.residence.release(this.saved.writer);
    this.saved.writer = -1;
    this.deliver(this.readWaiting(), true);
  }

  backlog(): number {
    return this.saved.rest.length;
  }

  leave(): void {
    if (this.saved.rest !== "")
      this.count({ lines: countLines(this.saved.rest), cause: "the log's reader has stopped reading" });
    this.report();
  }

  private read(size: number): Bytes {
    return orNothing(sys.read(this.saved.reader, size)) ?? "";
  }

  /** Only what is there now, since a spared descendant may write for ever. */
  private readWaiting(): Bytes {
    return this.read(orNothing(sys.bytesWaiting(this.saved.reader)) ?? 0);
  }

  private deliver(fresh: Bytes, isEnd: boolean): void {
    const { sink, saved } = this;
    const [output, rotationErrno] = [saved.rest + fresh, saved.log?.rotationErrno];
    let delivery: Delivery = { rest: "" };
    if (sink.kind === "syslog") delivery = deliverToSyslog(sink.source, this.host.lastPid, output, isEnd);
    else if (saved.log !== undefined) delivery = deliverToFile(sink.file, saved.log, output, isEnd);
    this.blockedOn = delivery.blockedOn;
    saved.isBlocked = delivery.blockedOn !== undefined;
    // The next daemon's first record must not continue this one's last.
    const needsNewline = isEnd && sink.kind === "syslog" && /[^\n]/.test(delivery.rest.slice(-1));
    saved.rest = needsNewline ? `${delivery.rest}\n` : delivery.rest;
    if (delivery.dropped !== undefined && delivery.dropped.lines > 0) this.count(delivery.dropped);
    if (sink.kind !== "file") return;
    const since = fresh.includes("\n") ? undefined : saved.flushAt;
    // After a failed write, an unfinished line waits for its end.
    const isStuck = saved.isBlocked || delivery.dropped !== undefined;
    saved.flushAt = isStuck || saved.rest === "" ? undefined : (since ?? sys.now() + longestHolding);
    const errno = saved.log?.rotationErrno;
    if (errno === undefined || errno === rotationErrno) return;
    this.host.note("error", `cannot rotate ${sink.file.path}, so it grows: ${sys.describeErrno(errno)}`);
  }

  private count({ lines, cause }: NonNullable<Delivery["dropped"]>): void {
    const before = this.saved.dropped;
    this.saved.dropped = {
      lines: lines + (before?.lines ?? 0),
      cause,
      reportAt: before?.reportAt ?? sys.now() + reportDelay,
    };
  }

  private report(): void {
    const { dropped } = this.saved;
    this.saved.dropped = undefined;
    if (dropped === undefined) return;
    this.host.note(
      "error",
      `dropped ${dropped.lines} ${dropped.lines === 1 ? "line" : "lines"} of output: ${dropped.cause}`,
    );
  }
}
