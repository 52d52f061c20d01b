import { expect, test } from "bun:test";
import fc from "fast-check";
import { escalate } from "../src/schedule/schedule.ts";
import { step } from "../src/supervision/machine.ts";
import { restartOn } from "../src/supervision/policy.ts";
import { foreseeRelaunch } from "../src/supervision/reflex.ts";
import { initialState, liveDaemon } from "../src/supervision/state.ts";

const settings = { seed: 3, numRuns: 1500 };
const delays = { delay: fc.constantFrom(0, 0, 50), step: fc.constantFrom(0, 0, 20), cap: fc.constant(100) };
const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined });

const policies = fc.record({
  restartOn: fc.constantFrom(...Object.values(restartOn)),
  pace: fc.oneof(
    fc.record({ kind: fc.constant("counted"), max: fc.nat(4), period: fc.constantFrom(0, 300), ...delays }),
    fc.record({
      kind: fc.constant("sliding"),
      max: fc.constantFrom(1, 3),
      period: fc.constant(300),
      pause: maybe(fc.constant(900)),
      ...delays,
    }),
    fc.record({
      kind: fc.constant("doubling"),
      first: fc.constant(10),
      cap: fc.constant(80),
      healthyRun: fc.constant(200),
      max: maybe(fc.nat(4)),
    }),
  ),
  stop: fc.constantFrom(escalate([15, 100], [9, 100]), escalate([15, 0]), escalate([15, undefined]), {
    items: [{ kind: "signal", signal: 9 }],
  }),
  scope: fc.constantFrom("daemon", "group", "tree"),
  health: maybe(
    fc.record({
      delay: fc.constant(30),
      interval: maybe(fc.constant(60)),
      timeout: maybe(fc.constant(40)),
      failures: fc.constantFrom(1, 2),
      hasRemedy: fc.boolean(),
    }),
  ),
  readiness: maybe(fc.record({ timeout: maybe(fc.constant(100)) })),
});

const happenings = fc.array(
  fc.record({
    kind: fc.constantFrom(
      ..."exit exit exit wait wait wait wait othersEnd probeEnds probeEnds ready ready hurry stop cease".split(" "),
    ),
    amount: fc.nat(400),
    flag: fc.boolean(),
  }),
  { maxLength: 60, size: "max" },
);

/** The machine with a fake clock and fake processes, which checks each effect as it comes. */
class World {
  state = initialState;
  now = 0;
  daemon;
  othersRemain = false;
  isProbing = false;
  isStopWanted = false;
  announcements = 0;
  launches = 0;

  constructor(policy, launchOutcomes) {
    this.policy = policy;
    this.launchOutcomes = launchOutcomes;
    this.perform({ kind: "launch" });
  }

  send(event) {
    const { state, effects } = step(this.policy, this.state, event, this.now);
    // What is saved and read back must behave the same.
    this.state = JSON.parse(JSON.stringify(state));
    for (const effect of effects) this.perform(effect);
  }

  perform(effect) {
    if (effect.kind === "launch") {
      expect([this.daemon, this.isStopWanted, this.isProbing]).toEqual([undefined, false, false]);
      const outcome = this.launchOutcomes[this.launches++] ?? "runs";
      if (outcome === "runs") this.daemon = this.launches;
      const failure = { kind: "launchFailed", cause: { message: "no" }, status: outcome === "fails" ? 256 : undefined };
      this.send(outcome === "runs" ? { kind: "launched", pid: this.daemon } : failure);
    } else if (effect.kind === "startProbe" || effect.kind === "cancelProbe") {
      expect(this.isProbing).toBe(effect.kind === "cancelProbe");
      this.isProbing = !this.isProbing;
    } else if (effect.kind === "signal") expect(this.daemon !== undefined || this.othersRemain).toBe(true);
    else if (effect.kind === "announce") expect(++this.announcements).toBe(1);
  }

  happen({ kind, amount, flag }) {
    if (kind === "wait") {
      this.now += amount;
      if (this.now >= this.state.phase.deadline) this.send({ kind: "deadline" });
    } else if (kind === "exit" && this.daemon !== undefined) {
      [this.daemon, this.othersRemain] = [undefined, flag && this.policy.scope !== "daemon"];
      this.send({ kind: "exited", status: [0, 256, 9][amount % 3], othersRemain: this.othersRemain });
    } else if (kind === "othersEnd" && this.daemon === undefined) {
      this.othersRemain = false;
      this.send({ kind: "othersEnded" });
    } else if (kind === "probeEnds" && this.isProbing) {
      this.isProbing = false;
      this.send({ kind: "probeEnded", problem: flag ? "sick" : undefined });
    } else if ((kind === "stop" || kind === "cease") && amount % 4 === 0) {
      this.isStopWanted = true;
      this.send({ kind });
    } else if (kind === "ready" || kind === "hurry") this.send({ kind });
  }
}

const launchOutcomes = fc.array(fc.constantFrom("runs", "runs", "runs", "runs", "runs", "fails", "shortage"));

function forEachRun(check, overrides = {}) {
  const property = fc.property(policies, launchOutcomes, happenings, (policy, outcomes, list) =>
    check(new World(policy, outcomes), list),
  );
  fc.assert(property, { ...settings, ...overrides });
}

test("in any order of events there is at most one daemon, and none starts after a stop", () => {
  const phases = new Set();
  forEachRun((world, list) => {
    for (const happening of list) {
      world.happen(happening);
      const { phase } = world.state;
      phases.add(phase.kind);
      if (phase.kind !== "finished") expect(liveDaemon(world.state)?.pid).toBe(world.daemon);
      expect(phase.kind).not.toBe("launching");
      expect(world.isProbing).toBe(phase.kind === "running" && phase.probe !== "none");
    }
  });
  expect(phases).toEqual(new Set(["awaitingReady", "running", "stopping", "waiting", "finished"]));
});

test("a stop always finishes once the processes end, with no deadline left armed", () => {
  forEachRun((world, list) => {
    for (const happening of list) world.happen(happening);
    for (const kind of ["stop", "exit", "othersEnd"]) world.happen({ kind, amount: 0, flag: true });
    expect(world.state.phase).toEqual({ kind: "finished", outcome: expect.anything() });
    expect(world.isProbing).toBe(false);
  });
});

test("a foreseen relaunch is what the machine does at any later time", () => {
  let foreseen = 0;
  const check = (world, list) => {
    for (const happening of list.slice(0, 4)) world.happen(happening);
    const { on } = foreseeRelaunch(world.policy, world.state, world.now);
    for (const status of [0, 256, 9].filter((candidate) => on.includes(candidate))) {
      foreseen++;
      for (const wait of [0, 1, 299, 301, 1e7]) {
        const { effects } = step(
          world.policy,
          world.state,
          { kind: "exited", status, othersRemain: true },
          world.now + wait,
        );
        expect(effects.at(-1)).toEqual({ kind: "launch" });
      }
    }
  };
  forEachRun(check, { numRuns: 1000 });
  expect(foreseen).toBeGreaterThan(20);
});

test("a mixed stop signals the daemon first and the group later, and waits for the group", () => {
  const policy = {
    restartOn: restartOn.always,
    stop: escalate([15, 100], [9, 100]),
    scope: "group",
    startsWithDaemon: true,
  };
  const running = step(policy, initialState, { kind: "launched", pid: 7 }, 0).state;
  const stopping = step(policy, running, { kind: "stop" }, 10);
  expect([stopping.effects, stopping.state.phase.deadline]).toEqual([
    [{ kind: "signal", signal: 15, scope: "daemon" }],
    110,
  ]);
  const lingering = step(policy, stopping.state, { kind: "exited", status: 0, othersRemain: true }, 20).state;
  const killing = step(policy, lingering, { kind: "deadline" }, 110);
  expect(killing.effects).toEqual([{ kind: "signal", signal: 9, scope: "group" }]);
  expect(step(policy, killing.state, { kind: "deadline" }, 210).state.phase.outcome).toEqual({ kind: "survived" });
});
