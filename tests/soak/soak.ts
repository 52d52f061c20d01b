/** Many services under random actions, each checked against its model, among bystanders on their old pids. */
import { join } from "node:path";
import { Service, type Tool, tools } from "../faults/service.ts";
import { paths, Sandbox } from "../support/box.ts";
import { actions, start, stop, type World } from "./actions.ts";
import { Fault, type FaultKind, Model } from "./model.ts";

export interface Settings {
  readonly seed: number;
  readonly seconds: number;
  readonly services: number;
  /** Deletes the tools' files behind their backs, to show that each count can rise. */
  readonly sabotage: boolean;
}

export interface Result {
  readonly actions: string[];
  readonly faults: { kind: FaultKind; text: string }[];
  bystanders: number;
}

const workers = 16;
const actionsInBurst = 5;
const parksAfterMs = 900;
const longestActionMs = 45_000;

/** Each service takes one of its tool's, in turn. */
const variants: Partial<Record<Tool, string[][]>> = {
  "supervise-daemon": [[], ["--stop-tree"], ["--stdout-logger", "exec cat"], ["--stop-group"]],
  genrc: [[], ["--kill-mode=group"], ["--log-file=/dev/null"]],
  run: [[], ["--log", "/dev/null"], ["--health", "true", "--health-interval", "20s"]],
};

function randomFrom(seed: string): () => number {
  let count = 0;
  return () => Bun.hash.xxHash32(`${seed} ${count++}`) / 2 ** 32;
}

/** Mostly so that the action meets the supervisor as it parks; else awake, or well parked. */
function pauseMs({ random }: World): number {
  const kind = random();
  return kind < 0.6 ? parksAfterMs - 60 + random() * 120 : kind < 0.8 ? 0 : parksAfterMs + 300;
}

function modelsIn(box: Sandbox, count: number): Model[] {
  return Array.from({ length: count }, (_, index) => {
    const tool = tools[index % tools.length] ?? "run";
    const choices = variants[tool] ?? [[]];
    const options = choices[Math.floor(index / tools.length) % choices.length];
    return new Model(new Service(box, tool, { name: `${tool}-${index}`, options }));
  });
}

/** It has services and random numbers of its own, so that a seed gives the same choices however the others fare. */
class Worker {
  constructor(
    private readonly models: Set<Model>,
    private readonly world: World,
    private readonly result: Result,
  ) {}

  private pick<T>(choices: readonly T[]): T | undefined {
    return choices[Math.floor(this.world.random() * choices.length)];
  }

  /** A service is given up at its first fault, after which its model means nothing. */
  private async perform(model: Model, name: string, act: typeof start): Promise<void> {
    const overdue = Promise.withResolvers<never>();
    const timer = setTimeout(() => overdue.reject(new Fault("failed commands", "it hangs")), longestActionMs);
    try {
      model.check();
      this.result.actions.push(name);
      await Promise.race([act(model, this.world), overdue.promise]);
      model.check();
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      const { service } = model;
      const text = `${service.name}, at "${name}": ${error.message} (log: ${service.events().slice(-8).join(" ")})`;
      this.result.faults.push({ kind: error.kind, text });
      this.models.delete(model);
    } finally {
      clearTimeout(timer);
    }
  }

  async startAll(): Promise<void> {
    for (const model of this.models) await this.perform(model, "start", start);
  }

  async stopAll(): Promise<void> {
    for (const model of this.models) await this.perform(model, "stop", model.up ? stop : async () => {});
  }

  async work(until: number, sabotage: boolean): Promise<void> {
    while (performance.now() < until && this.models.size > 0) {
      const model = this.pick([...this.models]) as Model;
      for (let turn = 0; turn < actionsInBurst && this.models.has(model); turn++) {
        const possible = actions.filter((action) => action.applies(model));
        const action = this.pick(possible.flatMap((choice) => Array(choice.weight).fill(choice)));
        if (sabotage) this.sabotage(model);
        await this.perform(model, action.name, action.act);
        await Bun.sleep(pauseMs(this.world));
      }
    }
  }

  private sabotage({ service }: Model): void {
    service.box.remove("/run/daemonbox");
    if (this.world.random() < 0.2) service.box.remove(service.pidfile);
  }
}

export async function soak({ seed, seconds, services, sabotage }: Settings): Promise<Result> {
  await using box = await Sandbox.open();
  box.addProgram(join(import.meta.dir, "../supervise-daemon/crash.c"));
  const binaries = [paths.binary, box.copy(paths.binary, "new/daemonbox")];
  // The bystanders are the same program as the daemons, so only an identity tells them apart.
  const squatterProgram = box.addProgram(join(import.meta.dir, "squatter.c"));
  const squatter = await box.spawn([squatterProgram, paths.daemon, "--log", "bystanders.log"]);
  const squat = (...pids: number[]): void => squatter.write(pids.map((pid) => `${pid}\n`).join(""));

  const result: Result = { actions: [], faults: [], bystanders: 0 };
  const models = modelsIn(box, services);
  const share = Math.ceil(services / workers);
  const team = Array.from({ length: workers }, (_, index) => {
    const world = { random: randomFrom(`${seed} ${index}`), squat, binaries };
    return new Worker(new Set(models.slice(index * share, (index + 1) * share)), world, result);
  });
  await Promise.all(team.map((worker) => worker.startAll()));
  const until = performance.now() + seconds * 1000;
  await Promise.all(team.map((worker) => worker.work(until, sabotage)));
  await Promise.all(team.map((worker) => worker.stopAll()));

  if (squatter.outcome) throw new Error(`no bystanders could be made: ${squatter.stderr}`);
  result.bystanders = squatter.stdout.match(/^took/gm)?.length ?? 0;
  const signalled = box.events("bystanders.log").filter(({ event }) => event !== "start" && event !== "exit");
  const harmed = [
    ...signalled.map(({ pid, event }) => `${pid} got ${event}`),
    ...(squatter.stdout.match(/^died.*/gm) ?? []),
  ];
  for (const text of harmed) result.faults.push({ kind: "mis-signalled", text: `bystander: ${text}` });
  // A service that was given up leaves its processes, and has been counted.
  if (result.faults.length === 0) {
    const left = box.processes().filter(({ pid, ppid }) => pid !== squatter.pid && ppid !== squatter.pid);
    for (const { argv } of left) result.faults.push({ kind: "lost", text: `left running: ${argv.join(" ")}` });
  }
  return result;
}
