import type { Bytes } from "../bytes.ts";
import { Failure } from "../failure.ts";
import { waitForChild } from "../process/children.ts";
import { descendantsOf } from "../process/table.ts";
import { resumeInBackground } from "../resident/background.ts";
import { everySignal, Residence } from "../resident/residence.ts";
import { Store } from "../resident/store.ts";
import { stepsToRecordBirth } from "../run-directory/births.ts";
import { Signal } from "../signals.ts";
import { self } from "../system/caller.ts";
import { closing, Poll, SocketFamily, SocketKind } from "../system/descriptors.ts";
import { check, E } from "../system/errno.ts";
import { sys } from "../system/native.ts";
import type { Resumption } from "../tool.ts";
import type { Frontend } from "./frontend.ts";
import { awaitGoAhead, awaitVerdict, sendGoAhead } from "./handshake.ts";
import type { Links } from "./keys.ts";
import { freshLinks, Key } from "./keys.ts";
import { catchUp } from "./recovery.ts";
import type { Service } from "./service.ts";
import { withDescriptors } from "./service.ts";
import { Supervisor } from "./supervisor.ts";

/** What a tool hands to the supervision core. `settings` is plain data, from which its frontend is built anew. */
export interface Assignment<Settings> {
  readonly tool: string;
  readonly service: Service;
  readonly settings: Settings;
}

export type MakeFrontend<Settings> = (settings: Settings, service: Service) => Frontend;

function storeFor<Settings>({ tool, service, settings }: Assignment<Settings>, links: Partial<Links>): Store {
  const store = new Store(tool);
  store.set(Key.service, service);
  store.set(Key.settings, settings);
  store.set(Key.links, { ...freshLinks, ...links });
  return store;
}

function supervisorOf<Settings>(store: Store, makeFrontend: MakeFrontend<Settings>): Supervisor {
  const [service, settings] = [store.get<Service>(Key.service), store.get<Settings>(Key.settings)];
  if (service === undefined || settings === undefined) throw new Failure("the saved state holds no service");
  if (service.policy.scope !== "daemon") sys.setSubreaper(true);
  return new Supervisor(new Residence(store, everySignal), service, makeFrontend(settings, service));
}

/** This process becomes the supervisor. The tool must set `holdsSignals`. Returns the exit code. */
export function superviseHere<Settings>(
  assignment: Assignment<Settings>,
  makeFrontend: MakeFrontend<Settings>,
): number {
  // Most processes have no children yet, which this tells without reading all of /proc.
  const hasChildren = sys.reap(undefined, false) !== E.CHILD;
  const spared = hasChildren ? descendantsOf(self.pid).map((process) => process.pid) : [];
  const supervisor = supervisorOf(storeFor(assignment, { spared }), makeFrontend);
  supervisor.begin();
  return supervisor.residence.run(supervisor);
}

/** The whole of a supervising tool's `resume`. */
export function resumeSupervisor<Settings>(resumption: Resumption, makeFrontend: MakeFrontend<Settings>): number {
  const store = Store.resume(resumption.state);
  const { client, hasBegun } = store.get<Links>(Key.links) ?? freshLinks;
  const isAbandoned = client !== undefined && !hasBegun && !awaitGoAhead(client);
  const supervisor = supervisorOf(store, makeFrontend);
  if (isAbandoned && resumption.earlyLaunch?.pid === undefined) supervisor.send({ kind: "stop" });
  catchUp(supervisor, resumption);
  if (isAbandoned) supervisor.send({ kind: "stop" });
  return supervisor.residence.run(supervisor);
}

export interface BackgroundStart {
  /** By which `lastBorn` finds the daemon, should the supervisor be killed. */
  readonly key: Bytes;
  /** A FIFO, open for reading and writing without blocking, for `Frontend.onCommands`. */
  readonly commands?: number | undefined;
  /** Writes the files that name the supervisor. If it throws, no daemon is ever launched. */
  prepare(supervisorPid: number): void;
}

/**
 * Starts a supervisor in the background, and returns once its daemon is executing (and ready, if it says so).
 * Otherwise it throws, a `StartFailure` if the supervisor got as far as trying, and the supervisor has ended.
 */
export function superviseInBackground<Settings>(assignment: Assignment<Settings>, start: BackgroundStart): void {
  const { steps, target } = assignment.service.plan;
  const service = { ...assignment.service, plan: { steps: [...stepsToRecordBirth(start.key), ...steps], target } };
  const [ours, client] = check(
    sys.socketPair(SocketFamily.unix, SocketKind.stream),
    "cannot make a socket to the supervisor",
  );
  // A daemon that needs nothing from the supervisor's runtime need not wait for it to start.
  const isSimple = service.outputs.length === 0 && service.notification === undefined;
  const reflex = { unlessPending: [Signal.TERM], plan: withDescriptors(service.plan, service.placements) };
  closing(ours, () => {
    const { commands } = start;
    const pid = closing(client, () =>
      resumeInBackground(
        storeFor({ ...assignment, service }, { client, commands }),
        commands === undefined ? [client] : [client, commands],
        isSimple ? { descriptors: [client, Poll.in], reflex } : undefined,
      ),
    );
    try {
      start.prepare(pid);
    } catch (error) {
      sys.kill(pid, Signal.KILL);
      waitForChild(pid);
      throw error;
    }
    sendGoAhead(ours);
    const failure = awaitVerdict(ours);
    if (failure === undefined) return;
    waitForChild(pid);
    throw failure;
  });
}
