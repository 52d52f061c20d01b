import type { Bytes } from "@daemonbox/core/bytes";
import type { Milliseconds } from "@daemonbox/core/durations";
import { Failure, UsageError } from "@daemonbox/core/failure";
import type { Step } from "@daemonbox/core/launch/plan";
import { addDaemonRecord } from "@daemonbox/core/openrc/daemon-records";
import { expandHome } from "@daemonbox/core/openrc/identity";
import type { Messages } from "@daemonbox/core/openrc/messages";
import { notificationFor } from "@daemonbox/core/openrc/notify-socket";
import type { ProcessSettings } from "@daemonbox/core/openrc/process-settings";
import { daemonProgram, readProcessSettings } from "@daemonbox/core/openrc/process-settings";
import { prunePidfileRecords, rememberPidfile } from "@daemonbox/core/pidfile";
import type { ProcessIdentity } from "@daemonbox/core/process/identity";
import { identify, signalProcess, waitForEnd } from "@daemonbox/core/process/identity";
import { descendantsOf } from "@daemonbox/core/process/table";
import { listenFor, removeListener } from "@daemonbox/core/readiness";
import { canonicalPath } from "@daemonbox/core/run-directory/directory";
import { withStartLock } from "@daemonbox/core/run-directory/lock";
import { Signal } from "@daemonbox/core/signals";
import { treeBelowUs } from "@daemonbox/core/supervision/scope";
import { self } from "@daemonbox/core/system/caller";
import { sys } from "@daemonbox/core/system/native";
import { awaitNewcomer, gracePeriod, noteNewcomer } from "../newcomer.ts";
import type { Child } from "./confirm.ts";
import { confirmReadiness, confirmSurvival, hasSucceeded, readNotifyTimeout, readStartWait } from "./confirm.ts";
import type { Likeness } from "./daemon.ts";
import { likenessOf, readDaemonPidfile, removePidfile, searchFor } from "./daemon.ts";
import { launchDaemon, planSteps } from "./launch.ts";
import { fromOutside, locate } from "./program.ts";
import type { Request } from "./request.ts";

const patienceWithFailedDaemon: Milliseconds = 5000;

/** One run of `--start`. Making it checks every value, and changes nothing. */
class Start {
  private readonly request: Request;
  private readonly messages: Messages;
  private readonly settings: ProcessSettings;
  private readonly program: Bytes;
  private readonly words: readonly Bytes[];
  private readonly likeness: Likeness;
  private readonly steps: readonly Step[];
  /** As we reach it. */
  private readonly pidfile: Bytes | undefined;
  private readonly lockKey: Bytes;
  private readonly wait: Milliseconds;
  private child: ProcessIdentity | undefined;
  /** Our descendants from before the launch, if those after it count as the program's. */
  private strangers: readonly number[] | undefined;

  constructor(request: Request, messages: Messages) {
    if (!request.program) throw new UsageError("nothing to start: give a program, or --exec");
    this.request = request;
    this.messages = messages;
    this.settings = readProcessSettings(request.options, messages);
    this.program = expandHome(request.program, this.settings.home);
    this.words = [request.name ?? this.program, ...request.operands];
    this.likeness = likenessOf(request, this.program, this.settings.user, this.settings);
    this.steps = planSteps(request, this.settings);
    const pidfile = request.line.last("pidfile");
    this.pidfile = pidfile && fromOutside(pidfile, this.settings);
    this.lockKey = this.pidfile === undefined ? this.words.join("\0") : canonicalPath(this.pidfile);
    this.wait = readStartWait(request.line);
  }

  private find(): readonly ProcessIdentity[] {
    const found = this.pidfile === undefined ? searchFor(this.likeness) : readDaemonPidfile(this.pidfile);
    return typeof found === "string" ? [] : found;
  }

  private refuseIfRunning(): void {
    const [running] = this.find();
    if (running !== undefined) throw new Failure(`${this.program} is already running (PID ${running.pid})`);
  }

  /** Keeps the lock only for as long as the next start could miss the daemon. */
  private settle(child: Child, release: () => void): void {
    const { line } = this.request;
    this.child = identify(child.pid);
    if (this.pidfile !== undefined && line.has("make-pidfile")) rememberPidfile(this.pidfile, child.pid);
    prunePidfileRecords();
    if (!line.has("background")) hasSucceeded(child, sys.now() + gracePeriod);
    if (line.has("background") && this.child && this.find().length === 0) noteNewcomer(this.lockKey, this.child);
    release();
  }

  private launchAndConfirm(release: () => void): void {
    const { request, settings, program } = this;
    const { notification, environment } = notificationFor(settings, request.service, this.lockKey);
    const timeout = notification === undefined ? 0 : readNotifyTimeout();
    const listener = notification && listenFor(notification);
    const detachesItself = !request.line.has("background");
    if (detachesItself && (notification !== undefined || this.wait > 0)) {
      // What the program leaves behind then stays within our reach, should the start fail.
      this.strangers = descendantsOf(self.pid).map(({ pid }) => pid);
      sys.setSubreaper(true);
    }
    try {
      const plan = { steps: this.steps, target: daemonProgram(program, this.words, environment) };
      const child = { program, pid: launchDaemon(request, settings, plan, listener?.placements ?? []) };
      for (const [, writer] of listener?.placements ?? []) sys.close(writer);
      this.messages.detail(`started ${program} (PID ${child.pid})`);
      this.settle(child, release);
      if (notification && listener) {
        const endsWithChild = request.line.has("make-pidfile");
        confirmReadiness(child, { notification, descriptor: listener.descriptor, timeout, endsWithChild });
      }
      if (detachesItself && sys.isChild(child.pid)) hasSucceeded(child);
      if (notification === undefined && this.wait > 0) confirmSurvival(child, this.wait, () => this.find().length > 0);
    } finally {
      if (notification !== undefined) removeListener(notification);
    }
  }

  /** OpenRC will call the service stopped, so what we started must not run on unseen. */
  private undo(): void {
    const { child, pidfile, strangers } = this;
    for (const signal of [Signal.TERM, Signal.KILL]) {
      const started = strangers === undefined ? (child ? [child] : []) : treeBelowUs(strangers);
      const reached = started.filter((process) => signalProcess(process, signal) === undefined);
      waitForEnd(reached, sys.now() + patienceWithFailedDaemon);
    }
    // The lock may have been released, and the pidfile be a later start's by now.
    if (pidfile !== undefined && this.find().length === 0) removePidfile(pidfile);
  }

  rehearse(): void {
    locate(this.program, this.settings);
    this.refuseIfRunning();
    this.messages.info(`Would start ${[this.program, ...this.request.operands].join(" ")}`);
  }

  run(): void {
    const { line, service } = this.request;
    withStartLock(this.lockKey, (release) => {
      awaitNewcomer(this.lockKey, () => this.find().length > 0);
      this.refuseIfRunning();
      if (this.pidfile !== undefined) removePidfile(this.pidfile);
      try {
        this.launchAndConfirm(release);
        const record = { program: this.program, words: this.likeness.words, pidfile: line.last("pidfile") };
        if (service !== undefined) addDaemonRecord(service, record);
      } catch (error) {
        this.undo();
        throw error;
      }
    });
  }
}

export function start(request: Request, messages: Messages): void {
  const attempt = new Start(request, messages);
  if (request.line.has("test")) attempt.rehearse();
  else attempt.run();
}
