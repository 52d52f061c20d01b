/** What the soak does to a service. Each action leaves the model saying what must then be true. */
import { backgroundSupervisors, starters, type Tool } from "../faults/service.ts";
import type { Outcome } from "../support/command.ts";
import { Fault, type Model } from "./model.ts";

export interface World {
  /** From 0 to 1. */
  random(): number;
  /** Has a bystander take each pid as soon as it is free. */
  squat(...pids: number[]): void;
  /** Copies of the binary, to upgrade to. */
  readonly binaries: readonly string[];
}

type Act = (model: Model, world: World) => Promise<unknown>;

export interface Action {
  readonly name: string;
  readonly weight: number;
  applies(model: Model): boolean;
  readonly act: Act;
}

/** Any more, and `run` would back off for seconds, and genrc pause for minutes. */
const mostDeaths = 4;

const isAmong = (tools: readonly Tool[], { service }: Model): boolean => tools.includes(service.tool);
const isUp = ({ up }: Model): boolean => up !== undefined;
const isSupervised = (model: Model): boolean => isUp(model) && !isAmong(starters, model);
const mayDie = (model: Model): boolean => isUp(model) && model.deaths < mostDeaths;
const hasCommands = ({ service }: Model): boolean => !service.staysInForeground;
const mayBeOrphaned = (model: Model): boolean => mayDie(model) && isAmong(backgroundSupervisors, model);

function requireSuccess(what: string, outcome: Outcome | undefined): void {
  if (outcome && outcome.code !== 0) throw new Fault("failed commands", `${what}: ${JSON.stringify(outcome)}`);
}

/** Mostly within the time that a parked supervisor takes to wake. */
const moment = (world: World): string => (world.random() ** 2 * 0.05).toFixed(4);

export const start: Act = async (model, world) => {
  const { service } = model;
  const copies = service.staysInForeground ? 1 : 1 + Math.floor(world.random() * 3);
  const outcomes = await Promise.all(Array.from({ length: copies }, () => service.start()));
  if (isUp(model)) return;
  requireSuccess("start", outcomes.find((outcome) => !outcome?.code) ?? outcomes[0]);
  await model.expectNewDaemon(`a new daemon after ${JSON.stringify(outcomes)}`);
};

/** With nothing left to stop, exit codes differ. */
async function stopWhatIsThere(model: Model): Promise<Outcome | undefined> {
  model.owed.push("TERM");
  const outcome = await model.service.stop();
  model.expectNoDaemon();
  return outcome;
}

function squatOnAll({ up }: Model, world: World): void {
  if (up !== undefined) world.squat(...[up.pid, up.parent].filter((pid) => pid > 1));
}

export const stop: Act = async (model, world) => {
  const wasUp = isUp(model);
  squatOnAll(model, world);
  const outcome = await stopWhatIsThere(model);
  if (wasUp) requireSuccess("stop", outcome);
};

const hangUp: Act = async (model) => {
  const { service } = model;
  const count = (): number => service.events().filter((event) => event === "HUP").length;
  const before = count();
  const outcome = await service.hangUp();
  if (!isUp(model)) return;
  requireSuccess("signal", outcome);
  model.owed.push("HUP");
  await model.expect("the signal", () => count() > before);
};

const kill: Act = async (model, world) => {
  const { service, up } = model;
  const [pid = 0, parent] = [up?.pid, up?.parent];
  world.squat(pid);
  await service.box.sh(`kill -KILL ${pid}`);
  await model.expect("its death", () => !service.living().includes(pid));
  if (isAmong(starters, model)) return model.expectNoDaemon();
  model.deaths++;
  await model.expectNewDaemon();
  if (model.up?.parent !== parent) throw new Fault("lost", `its supervisor, ${parent}, is gone`);
};

const upgrade: Act = async ({ service }, { binaries, random }) => {
  const binary = binaries[Math.floor(random() * binaries.length)] ?? "";
  requireSuccess("upgrade", await service.box.run([binary, "upgrade", service.name]));
};

/** The supervisor may be at any point of a respawn when it faults. */
const killAndCrash: Act = async (model, world) => {
  const crash = model.service.box.sh(`sleep ${moment(world)}; crash ${model.up?.parent}`);
  await Promise.all([kill(model, world), crash]);
};

const killAndStop: Act = async (model, world) => {
  squatOnAll(model, world);
  await model.service.box.sh(`kill -KILL ${model.up?.pid}`);
  await stopWhatIsThere(model);
};

/** Whichever daemon the supervisor leaves behind must keep a second from starting, and must be stopped. */
function orphan(killsDaemonFirst: boolean): Act {
  return async (model, world) => {
    const { service, up } = model;
    squatOnAll(model, world);
    const first = killsDaemonFirst ? `kill -KILL ${up?.pid}; sleep ${moment(world)};` : "";
    await service.box.sh(`${first} kill -KILL ${up?.parent}`);
    await model.expect(
      "the supervisor's death",
      () => !service.box.process(up?.parent ?? 0)?.exe.endsWith("daemonbox"),
    );
    if (world.random() < 0.5) await service.start();
    requireSuccess("stop", await stopWhatIsThere(model));
  };
}

const together =
  (...acts: Act[]): Act =>
  (model, world) =>
    Promise.all(acts.map((act) => act(model, world)));

const shell =
  (command: string): Act =>
  ({ service, up }) =>
    service.box.sh(`${command} ${up?.parent}`);

export const actions: readonly Action[] = [
  { name: "start", weight: 8, applies: (model) => !isUp(model), act: start },
  { name: "start again", weight: 1, applies: (model) => isUp(model) && hasCommands(model), act: start },
  { name: "stop", weight: 2, applies: (model) => isUp(model) || hasCommands(model), act: stop },
  { name: "signal", weight: 3, applies: (model) => isUp(model) || hasCommands(model), act: hangUp },
  { name: "kill", weight: 4, applies: mayDie, act: kill },
  { name: "kill and stop", weight: 1, applies: mayDie, act: killAndStop },
  { name: "upgrade", weight: 1, applies: isSupervised, act: upgrade },
  {
    name: "upgrade and kill",
    weight: 1,
    applies: (it) => isSupervised(it) && mayDie(it),
    act: together(upgrade, kill),
  },
  { name: "upgrade and signal", weight: 1, applies: isSupervised, act: together(upgrade, hangUp) },
  { name: "send SIGABRT", weight: 1, applies: isSupervised, act: shell("kill -ABRT") },
  { name: "kill and crash", weight: 2, applies: (it) => isSupervised(it) && mayDie(it), act: killAndCrash },
  { name: "kill the supervisor", weight: 1, applies: mayBeOrphaned, act: orphan(false) },
  { name: "kill both", weight: 2, applies: mayBeOrphaned, act: orphan(true) },
];
