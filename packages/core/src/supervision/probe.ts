import type { Bytes } from "../bytes.ts";
import { trimBlanks } from "../bytes.ts";
import type { Milliseconds } from "../durations.ts";
import { LaunchFailure } from "../launch/failures.ts";
import { tryLaunch } from "../launch/launch.ts";
import type { Plan, Step } from "../launch/plan.ts";
import { openNull } from "../launch/streams.ts";
import type { WaitStatus } from "../process/status.ts";
import { describeEnd } from "../process/status.ts";
import type { Wake, Watch } from "../resident/residence.ts";
import { Signal } from "../signals.ts";
import { closing, Poll } from "../system/descriptors.ts";
import { failed, orNothing } from "../system/errno.ts";
import { sys } from "../system/native.ts";
import type { Host, Part } from "./part.ts";
import { familyOf, signalAll } from "./scope.ts";
import { withDescriptors } from "./service.ts";

/** So much of a failed check's output is logged. */
const keptOutput = 1000;
const pauseAfterShortage: Milliseconds = 1000;

/** So that we can tell all that it starts from the daemon's processes, and kill it all. */
const apart: readonly Step[] = [{ kind: "newSession" }, { kind: "adoptOrphans", optional: true }];

export type ProbeKind = "check" | "remedy";

interface Saved {
  pid?: number | undefined;
  reader?: number | undefined;
  output: Bytes;
  /** There was no room to launch it, which says nothing of the daemon's health. */
  retry?: { readonly kind: ProbeKind; readonly at: Milliseconds } | undefined;
}

/** Runs the health check or its remedy beside the daemon, in a session of its own. */
export class Probe implements Part {
  readonly saved: Saved;
  private readonly host: Host;
  private readonly plans: Readonly<Partial<Record<ProbeKind, Plan | undefined>>>;

  constructor(host: Host, plans: Probe["plans"], saved: object | undefined) {
    this.host = host;
    this.plans = plans;
    this.saved = (saved as Saved | undefined) ?? { output: "" };
  }

  get child(): number | undefined {
    return this.saved.pid;
  }

  start(kind: ProbeKind): void {
    const plan = this.plans[kind];
    const problem = plan === undefined ? "there is no service script to run" : this.launch(kind, plan);
    if (problem !== undefined) this.host.send({ kind: "probeEnded", problem });
  }

  /** Kills it with all that it started. */
  cancel(): void {
    const { pid } = this.saved;
    if (pid !== undefined) {
      signalAll(() => familyOf(pid), Signal.KILL);
      sys.killGroup(pid, Signal.KILL);
    }
    this.forget();
  }

  watch(): Watch {
    const { reader, retry } = this.saved;
    return { descriptors: reader === undefined ? [] : [reader, Poll.in], deadline: retry?.at };
  }

  handle({ ready, now }: Wake): void {
    const { reader, retry } = this.saved;
    if (reader !== undefined && ready.has(reader)) this.readOutput();
    if (retry !== undefined && now >= retry.at) this.start(retry.kind);
  }

  onChildEnded(status: WaitStatus): void {
    this.readOutput();
    const output = trimBlanks(this.saved.output.replace(/[ \t\r\n]+/g, " "));
    this.forget();
    const problem = `it ${describeEnd(status)}${output === "" ? "" : `: ${output}`}`;
    this.host.send({ kind: "probeEnded", problem: status === 0 ? undefined : problem });
  }

  /** Returns what counts as the probe's failure. */
  private launch(kind: ProbeKind, { steps, target }: Plan): Bytes | undefined {
    // A remedy may leave something running, which must not later meet a closed pipe.
    const [reader, writer] = (kind === "check" && orNothing(sys.pipe())) || [];
    const launched = closing(openNull(), (nothing) => {
      const placements = [0, 1, 2].map((stream) => [stream, stream === 0 ? nothing : (writer ?? nothing)] as const);
      return tryLaunch(withDescriptors({ steps: [...apart, ...steps], target }, placements));
    });
    this.forget();
    if (reader !== undefined && writer !== undefined) {
      sys.close(writer);
      sys.setNonBlocking(reader, true);
      this.saved.reader = this.host.residence.keep(reader);
    }
    if (!(launched instanceof LaunchFailure)) {
      this.saved.pid = launched.pid;
      return undefined;
    }
    this.forget();
    if (!launched.isShortage) return launched.message;
    this.saved.retry = { kind, at: sys.now() + pauseAfterShortage };
    return undefined;
  }

  private readOutput(): void {
    const { reader, output } = this.saved;
    const chunk = reader === undefined ? undefined : sys.read(reader, 65536);
    if (chunk === "") this.closeReader();
    else if (chunk !== undefined && !failed(chunk)) this.saved.output = (output + chunk).slice(0, keptOutput);
  }

  private closeReader(): void {
    if (this.saved.reader !== undefined) this.host.residence.release(this.saved.reader);
    this.saved.reader = undefined;
  }

  private forget(): void {
    this.closeReader();
    Object.assign(this.saved, { pid: undefined, output: "", retry: undefined });
  }
}
