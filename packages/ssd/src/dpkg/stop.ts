import type { Bytes } from "@daemonbox/core/bytes";
import { quote } from "@daemonbox/core/bytes";
import type { Failure } from "@daemonbox/core/failure";
import { forgetPidfile } from "@daemonbox/core/pidfile";
import type { ProcessIdentity } from "@daemonbox/core/process/identity";
import { identify, signalProcess } from "@daemonbox/core/process/identity";
import { runSchedule } from "@daemonbox/core/schedule/run";
import { describeSignal } from "@daemonbox/core/signals";
import { check, E, systemFailure } from "@daemonbox/core/system/errno";
import { sys } from "@daemonbox/core/system/native";
import { Watch } from "../watch.ts";
import type { Matcher, Source } from "./matcher.ts";
import { noPidfile } from "./pidfile.ts";
import type { Report } from "./report.ts";
import { Exit, nothingDone } from "./report.ts";
import type { Request } from "./request.ts";
import { largestNumber } from "./values.ts";

function describeTarget({ line, pid, parent }: Request, { executable }: Matcher): Bytes {
  const [named, pidfile] = [line.last("name") ?? executable?.path, line.last("pidfile")];
  if (named !== undefined) return named;
  if (pidfile !== undefined) return `process in pidfile ${quote(pidfile)}`;
  if (pid !== undefined) return `process with pid ${pid}`;
  if (parent !== undefined) return `process(es) with parent pid ${parent}`;
  return `process(es) owned by ${quote(line.last("user") ?? "")}`;
}

function describePids(processes: readonly ProcessIdentity[]): string {
  return `${processes.length === 1 ? "pid" : "pids"} ${processes.map(({ pid }) => pid).join(", ")}`;
}

function removePidfile(path: Bytes): void {
  if (path === noPidfile) return;
  const outcome = sys.unlink(path);
  if (outcome !== E.NOENT) check(outcome, `cannot remove pidfile ${path}`);
  forgetPidfile(path);
}

/** One run of `--stop`. */
class Stop {
  private readonly request: Request;
  private readonly matcher: Matcher;
  private readonly report: Report;
  private readonly source: Source;
  private readonly target: Bytes;
  private delivered = 0;
  private undelivered = 0;

  constructor(request: Request, matcher: Matcher, report: Report) {
    this.request = request;
    this.matcher = matcher;
    this.report = report;
    this.source = matcher.readSource();
    this.target = describeTarget(request, matcher);
  }

  /** A pid that is all we were given, and that means nobody. dpkg's tool tries it anyway, and scripts see that. */
  private get stalePid(): number | undefined {
    const { source } = this;
    return source.kind === "pid" && !source.process && this.matcher.isByPidAlone ? source.pid : undefined;
  }

  private miss(signal: number, warning: Failure): void {
    this.undelivered++;
    if (signal !== 0) this.report.warn(warning);
  }

  private send(signal: number, processes: readonly ProcessIdentity[]): boolean {
    const reached = processes.filter((process) => {
      const errno = signalProcess(process, signal);
      if (errno !== undefined) this.miss(signal, systemFailure(`failed to kill ${process.pid}`, errno));
      return errno === undefined;
    });
    const stale = this.stalePid;
    if (stale !== undefined) {
      const wayOut = identify(stale) && "the daemon has ended; the process that now has its pid was left alone";
      this.miss(signal, systemFailure(`failed to kill ${stale}`, E.SRCH, wayOut));
    }
    this.delivered += reached.length;
    if (reached.length > 0)
      this.report.detail(`Sent ${describeSignal(signal)} to ${this.target} (${describePids(reached)}).`);
    return reached.length > 0;
  }

  private rehearse(found: readonly ProcessIdentity[]): void {
    if (this.request.schedule !== undefined) this.report.say("Ignoring --retry in test mode");
    const pids = found.map(({ pid }) => pid);
    const stale = this.stalePid ?? 0;
    if (stale > 0 && stale <= largestNumber && identify(stale) === undefined) pids.push(stale);
    for (const pid of pids) this.report.say(`Would send signal ${this.request.signal} to ${pid}.`);
    this.delivered = pids.length;
  }

  /** False if the schedule ran out. */
  private signalAll(found: readonly ProcessIdentity[]): boolean {
    const { schedule, signal } = this.request;
    if (schedule === undefined) {
      this.send(signal, found);
      if (this.undelivered > 0) this.report.say(`${this.undelivered} pids were not killed`);
      return true;
    }
    const watch = new Watch(found, () => this.matcher.find(this.source));
    return runSchedule(schedule, {
      signal: (next) => this.send(next, watch.look()),
      waitForEnd: (deadline) => watch.waitUntilNone(deadline),
    });
  }

  run(): number {
    const { line } = this.request;
    const found = this.matcher.findFirst(this.source);
    if (line.has("test")) this.rehearse(found);
    else if (!this.signalAll(found)) {
      this.report.say(`The --retry schedule ran out before ${this.target} was seen to end.`);
      return Exit.failed;
    } else if (line.has("remove-pidfile")) removePidfile(line.last("pidfile") ?? noPidfile);
    if (this.delivered > 0) return Exit.done;
    this.report.say(`No ${this.target} found running; none killed.`);
    return nothingDone(line);
  }
}

export function stop(request: Request, matcher: Matcher, report: Report): number {
  return new Stop(request, matcher, report).run();
}
