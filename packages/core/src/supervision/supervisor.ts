import type { Bytes } from "../bytes.ts";
import type { Milliseconds } from "../durations.ts";
import { launch } from "../launch/launch.ts";
import type { Placements, Plan } from "../launch/plan.ts";
import { reapAll } from "../process/children.ts";
import type { WaitStatus } from "../process/status.ts";
import { suspendingSignalOf } from "../process/status.ts";
import type { Reflex } from "../resident/orders.ts";
import type { Residence, Resident, Wake, Watch } from "../resident/residence.ts";
import type { Store } from "../resident/store.ts";
import { describeSignal, fatalSignals, Signal } from "../signals.ts";
import { Poll } from "../system/descriptors.ts";
import { failed, orNothing } from "../system/errno.ts";
import { sys } from "../system/native.ts";
import { causeOf, statusOf } from "./causes.ts";
import { Farewell } from "./farewell.ts";
import type { Frontend } from "./frontend.ts";
import { sendVerdict } from "./handshake.ts";
import type { Links } from "./keys.ts";
import { freshLinks, Key } from "./keys.ts";
import { Logger } from "./logger.ts";
import { step } from "./machine.ts";
import { Notifier } from "./notifier.ts";
import type { Host, OutputPart, Part } from "./part.ts";
import { combineWatches } from "./part.ts";
import { Probe } from "./probe.ts";
import { foreseeRelaunch } from "./reflex.ts";
import { Relay } from "./relay.ts";
import type { Target } from "./scope.ts";
import { othersRemain, signalScope } from "./scope.ts";
import type { Service } from "./service.ts";
import { withDescriptors } from "./service.ts";
import type { Cause, Effect, Event, Level, Outcome, State } from "./state.ts";
import { initialState, liveDaemon } from "./state.ts";

/** Not every member of a group is our child, so its end may bring no signal. */
const groupPollingInterval: Milliseconds = 50;

/** Turns what happens into the state machine's events, and carries out its effects. */
export class Supervisor implements Resident, Host {
  readonly residence: Residence;
  readonly service: Service;
  readonly parts: readonly Part[];
  state: State;
  /** A daemon that is running already, and stands for the next launch. */
  readyMade: { readonly pid: number; readonly time: Milliseconds } | undefined;
  private readonly frontend: Frontend;
  private readonly links: Links;
  private readonly notifier: Notifier;
  private readonly probe: Probe;
  private readonly outputs: readonly OutputPart[];
  private farewell: Farewell | undefined;

  constructor(residence: Residence, service: Service, frontend: Frontend) {
    const { store } = residence;
    this.residence = residence;
    this.service = service;
    this.frontend = frontend;
    this.state = store.get<State>(Key.state) ?? initialState;
    this.links = store.get<Links>(Key.links) ?? { ...freshLinks };
    const [notifier, probe, ...outputs] = store.get<object[]>(Key.parts) ?? [];
    this.notifier = new Notifier(this, service.notification, () => this.state.phase.kind === "awaitingReady", notifier);
    this.probe = new Probe(this, service, probe);
    this.outputs = service.outputs.map(({ destination }, index) =>
      destination.kind === "logger"
        ? new Logger(this, destination.plan, outputs[index])
        : new Relay(this, destination, outputs[index]),
    );
    this.parts = [this.notifier, this.probe, ...this.outputs];
  }

  get lastPid(): number {
    return this.links.lastPid;
  }

  note(level: Level, text: Bytes): void {
    this.frontend.log(level, text);
  }

  send(event: Event, now: Milliseconds = sys.now()): void {
    if (event.kind === "stop" || event.kind === "cease") this.links.isStopWanted = true;
    const wasWaiting = this.state.phase.kind === "waiting";
    for (const effect of this.advance(event, now)) this.perform(effect);
    if (!wasWaiting && this.state.phase.kind === "waiting") this.logFailure(() => this.frontend.onWaiting?.(this));
  }

  /** To the daemon alone. False if none is running. */
  signalDaemon(signal: number): boolean {
    const daemon = liveDaemon(this.state);
    return daemon !== undefined && !failed(sys.kill(daemon.pid, signal));
  }

  /** Gives the messages of those that failed, which are logged too. */
  reopenLogs(): Bytes[] {
    return this.outputs.flatMap((output) => this.logFailure(() => output.reopen?.())?.message ?? []);
  }

  /** Makes the launch that the machine is waiting for: the first, or one that a fault interrupted. */
  begin(): void {
    try {
      if (!this.links.hasBegun) for (const output of this.outputs) output.start();
    } catch (error) {
      this.send({ kind: "abort", cause: causeOf(error) });
      return;
    }
    this.links.hasBegun = true;
    this.launchDaemon();
  }

  save(store: Store): void {
    store.set(Key.state, this.state);
    store.set(Key.links, this.links);
    store.set(
      Key.parts,
      this.parts.map((part) => part.saved),
    );
  }

  watch(): Watch | number {
    const { phase } = this.state;
    const { commands, client } = this.links;
    let { deadline } = phase;
    if (phase.kind === "finished") {
      this.farewell ??= new Farewell(this.outputs);
      this.residence.commit(this);
      deadline = this.farewell.nextLook(this.links.isStopWanted);
      if (deadline === undefined) return this.finish(phase.outcome);
    } else if (phase.kind === "stopping" && !phase.isUp) {
      deadline = Math.min(deadline ?? Number.POSITIVE_INFINITY, sys.now() + groupPollingInterval);
    }
    const descriptors = commands === undefined ? [] : [commands, Poll.in];
    // No event is asked for, so only the socket's end wakes us.
    if (phase.kind === "awaitingReady" && client !== undefined) descriptors.push(client, 0);
    return combineWatches([{ descriptors, deadline }, ...this.parts.map((part) => part.watch())]);
  }

  /** Requests come before deaths, so that a stop never starts one last daemon; and a last word before its speaker's death. */
  handle(wake: Wake): void {
    const { commands } = this.links;
    for (const signal of wake.signals) this.onSignal(signal);
    if (commands !== undefined && wake.ready.has(commands)) {
      this.frontend.onCommands?.(orNothing(sys.read(commands, 65536)) ?? "", this);
    }
    for (const part of this.parts) part.handle(wake);
    if (this.state.phase.kind === "awaitingReady" && wake.ready.has(this.links.client ?? -1)) {
      this.note("warning", "the start was interrupted before the daemon was ready; stopping it");
      this.send({ kind: "stop" });
    }
    if (wake.signals.includes(Signal.CHLD)) this.reapChildren();
    const { phase } = this.state;
    if (phase.kind === "stopping" && !phase.isUp && !this.othersRemain()) this.send({ kind: "othersEnded" });
    if (wake.now >= (this.state.phase.deadline ?? Number.POSITIVE_INFINITY)) this.send({ kind: "deadline" });
  }

  reflex(): Reflex | undefined {
    const daemon = liveDaemon(this.state);
    if (daemon === undefined || this.service.notification?.kind === "descriptor") return undefined;
    const { on, except } = foreseeRelaunch(this.service.policy, this.state, sys.now());
    if (on.length === 0) return undefined;
    const unlessPending = this.frontend.stopSignals.concat(this.frontend.ceaseSignal ?? []);
    return { child: daemon.pid, except, unlessPending, plan: this.daemonPlan([]) };
  }

  private reapChildren(): void {
    const ended = reapAll(this.frontend.onSuspended !== undefined);
    const daemon = liveDaemon(this.state);
    for (const { pid, status } of ended) {
      const suspendedBy = suspendingSignalOf(status);
      if (suspendedBy !== undefined) {
        if (pid === daemon?.pid) this.frontend.onSuspended?.(suspendedBy, this);
      } else if (pid === daemon?.pid) this.onDaemonEnded(status);
      else {
        this.parts.find((part) => part.child === pid)?.onChildEnded?.(status);
        this.links.spared = this.links.spared.filter((spared) => spared !== pid);
      }
    }
  }

  onDaemonEnded(status: WaitStatus, now?: Milliseconds): void {
    // What a successor has written already is not the last of this daemon's output.
    if (this.readyMade === undefined) for (const part of this.parts) part.onDaemonEnded?.();
    const matters = this.service.policy.scope === "tree" || this.state.phase.kind !== "running";
    this.send({ kind: "exited", status, othersRemain: matters && this.othersRemain() }, now);
  }

  private onSignal(signal: number): void {
    if (this.frontend.stopSignals.includes(signal)) {
      this.note("info", `stopping on ${describeSignal(signal)}`);
      this.send({ kind: "stop" });
    } else if (signal === this.frontend.ceaseSignal) {
      this.send({ kind: "cease" });
    } else if (fatalSignals.includes(signal)) {
      this.note("error", `the supervisor received ${describeSignal(signal)} and resumed`);
    } else if (signal !== Signal.CHLD) this.frontend.onSignal?.(signal, this);
  }

  private advance(event: Event, now: Milliseconds): readonly Effect[] {
    const { state, effects } = step(this.service.policy, this.state, event, now);
    this.state = state;
    return effects;
  }

  private perform(effect: Effect): void {
    switch (effect.kind) {
      case "launch":
        this.launchDaemon();
        break;
      case "signal":
        signalScope(effect.scope, this.target(), effect.signal);
        break;
      case "startProbe":
        this.probe.start(effect.probe);
        break;
      case "cancelProbe":
        this.probe.cancel();
        break;
      case "announce":
        this.answerClient(undefined);
        break;
      case "note":
        this.note(effect.level, effect.text);
        break;
      default:
        effect satisfies never;
    }
  }

  private target(): Target {
    const spared = [...this.links.spared, ...this.parts.flatMap((part) => part.child ?? [])];
    return { pid: this.lastPid, isUp: liveDaemon(this.state) !== undefined, spared };
  }

  private othersRemain(): boolean {
    return othersRemain(this.service.policy.scope, this.target());
  }

  private daemonPlan(extra: Placements): Plan {
    const pipes = this.service.outputs.flatMap(({ targets }, index) =>
      targets.map((target) => [target, this.outputs[index]?.writer ?? -1] as const),
    );
    const { plan, placements } = this.service;
    const steps = [...plan.steps, ...(this.frontend.lastSteps?.(this) ?? [])];
    return withDescriptors({ ...plan, steps }, [...placements, ...pipes, ...extra]);
  }

  private launchDaemon(): void {
    const { readyMade } = this;
    this.readyMade = undefined;
    // After a fault, this saved phase says that the newest child is the daemon.
    this.residence.commit(this);
    try {
      this.links.lastPid = readyMade?.pid ?? this.notifier.around((extra) => launch(this.daemonPlan(extra)).pid);
    } catch (error) {
      this.send({ kind: "launchFailed", cause: causeOf(error), status: statusOf(error) });
      return;
    }
    const effects = this.advance({ kind: "launched", pid: this.lastPid }, readyMade?.time ?? sys.now());
    const cause = this.logFailure(() => this.frontend.onLaunched?.(this.lastPid, this));
    if (cause !== undefined && this.state.launches === 1) this.send({ kind: "abort", cause });
    else for (const effect of effects) this.perform(effect);
  }

  private logFailure(act: () => void): Cause | undefined {
    try {
      act();
      return undefined;
    } catch (error) {
      const cause = causeOf(error);
      this.note("error", cause.message);
      return cause;
    }
  }

  /** A start that failed hears of it last, when nothing is left. */
  private finish(outcome: Outcome): number {
    this.notifier.remove();
    const code = this.frontend.onFinished(outcome, this);
    if (outcome.kind === "startFailed") this.answerClient(outcome.cause);
    return code;
  }

  private answerClient(cause: Cause | undefined): void {
    if (this.links.client === undefined) return;
    sendVerdict(this.links.client, cause);
    this.residence.release(this.links.client);
    this.links.client = undefined;
  }
}
