import { paths, Sandbox } from "../tests/support/box.ts";
import { OPENRC_PACKAGES, OpenRc } from "../tests/support/openrc.ts";
import { waitFor } from "../tests/support/wait.ts";
import { interleave, median } from "./support/sampling.ts";
import type { Span } from "./support/stopwatch.ts";
import { addStopwatch } from "./support/stopwatch.ts";
import type { Row, Target } from "./support/table.ts";

const PEERS = ["OpenRC", "s6", "runit"] as const;
const PACKAGES = [...OPENRC_PACKAGES, "s6", "libs6-2.11", "libskarnet2.13", "libexecline2.9", "execline", "runit"];
const ROUNDS = 15;
/** s6 and runit delay the restart of a daemon that ran for less than a second, and ours must have parked. */
const SETTLING_MS = 1300;

type Name = (typeof PEERS)[number] | "ours";
type Figures = Record<Name, number>;

/** Each function acts on one service, whose daemon logs to the file of that name. */
interface Contender {
  /** Returns when it was asked. */
  start(service: string): Promise<number>;
  stop(service: string): Promise<Span>;
}

function contenders(box: Sandbox, openFiles?: number): Record<Name, Contender> {
  const clock = addStopwatch(box);
  const superviseDaemon = (tool: string): Contender => {
    const run = (service: string, ...words: string[]): Promise<Span> =>
      clock([tool, service, ...words], { env: { RC_SVCNAME: service }, openFiles });
    return {
      start: async (service) =>
        (await run(service, "--start", "-m", "0", paths.daemon, "--", "--log", box.path(service))).began,
      stop: (service) => run(service, "--stop"),
    };
  };
  const serviceFolder = (supervisor: string, stop: (folder: string) => string[]): Contender => ({
    start: async (service) => {
      const folder = box.mkdir(`${service}.d`);
      box.script(
        `${folder}/run`,
        `exec ${paths.daemon} --log ${box.path(service)}${supervisor === "runsv" ? "" : " --notify-fd 3"}`,
      );
      // s6 restarts at once only a daemon that had said it was ready.
      box.write(`${folder}/notification-fd`, "3\n");
      return (await clock(["setsid", "--fork", supervisor, folder])).began;
    },
    stop: (service) => clock(stop(box.path(`${service}.d`))),
  });
  return {
    ours: superviseDaemon(box.symlink(`${paths.bin}/daemonbox`, "supervise-daemon")),
    OpenRC: superviseDaemon("/sbin/supervise-daemon"),
    s6: serviceFolder("s6-supervise", (folder) => ["s6-svc", "-wd", "-dx", folder]),
    runit: serviceFolder("runsv", (folder) => ["sv", "exit", folder]),
  };
}

function rows(measure: string, unit: string, figures: Figures, targets: Partial<Record<Name, Target>> = {}): Row[] {
  return PEERS.map((name) => ({
    measure,
    unit,
    ours: figures.ours,
    peer: { name, value: figures[name] },
    target: targets[name],
  }));
}

async function measureWith(count: number): Promise<Row[]> {
  await using box = await Sandbox.open({ overlay: true, packages: PACKAGES });
  new OpenRc(box, { originals: true });
  const all = contenders(box);
  const names = Object.keys(all) as Name[];
  const compare = (rounds: number, sample: (name: Name) => Promise<number>): Promise<Figures> =>
    interleave(
      rounds,
      Object.fromEntries(names.map((name) => [name, () => sample(name)])) as Record<Name, () => Promise<number>>,
    );
  const lastRun = (service: string): { pid: number; atMs: number } | undefined =>
    box.events(service).findLast(({ event }) => event === "start");
  const startOne = async (name: Name, service: string, by = all): Promise<number> => {
    const began = await by[name].start(service);
    return (await box.waitForEvent(service, "start")).atMs - began;
  };

  const standing = (name: Name): string[] => Array.from({ length: count }, (_, index) => `${name}-${index}`);
  for (const name of names) for (const service of standing(name)) await startOne(name, service);
  await Bun.sleep(SETTLING_MS);
  const supervisorOf = (service: string): number => box.process(lastRun(service)?.pid ?? 0)?.ppid ?? 0;
  const memory = await compare(1, async (name) =>
    median(standing(name).map((service) => box.memoryKb(supervisorOf(service)))),
  );

  const turns = { ours: 0, OpenRC: 0, s6: 0, runit: 0 };
  const lastRespawn = new Map<string, number>();
  const respawn = await compare(count === 1 ? ROUNDS : 3 * count, async (name) => {
    const service = `${name}-${turns[name]++ % count}`;
    await Bun.sleep(Math.max((lastRespawn.get(service) ?? 0) + SETTLING_MS - performance.now(), 0));
    const before = lastRun(service)?.pid;
    await box.kill(before ?? Number.NaN, "TERM");
    const successor = await waitFor("a successor", () => lastRun(service)?.pid !== before && lastRun(service));
    lastRespawn.set(service, performance.now());
    return successor.atMs - (box.events(service).findLast(({ event }) => event === "TERM")?.atMs ?? Number.NaN);
  });

  const extras: Record<Name, string[]> = { ours: [], OpenRC: [], s6: [], runit: [] };
  const start = await compare(ROUNDS, (name) => {
    const service = `${name}-extra-${extras[name].length}`;
    extras[name].push(service);
    return startOne(name, service);
  });
  await Bun.sleep(SETTLING_MS);
  const stop = await compare(ROUNDS, async (name) => {
    const service = extras[name].pop() ?? "";
    const { began } = await all[name].stop(service);
    return (await box.waitForEvent(service, "exit")).atMs - began;
  });

  // OpenRC's start takes longer the higher this limit is.
  const withManyFiles = contenders(box, 20_000);
  let serial = 0;
  const startWithMany = (name: Name) => (): Promise<number> => startOne(name, `many-${serial++}`, withManyFiles);
  const many = await interleave(ROUNDS, { ours: startWithMany("ours"), OpenRC: startWithMany("OpenRC") });

  const of = count === 1 ? "1 service" : `${count} services`;
  const noSlower = { ratioAtMost: 1 };
  return [
    ...rows(`Private memory of an idle supervisor, ${of}`, "KB", memory, { OpenRC: { atMost: 200 }, runit: noSlower }),
    ...rows(`Signal to successor running, parked, ${of}`, "ms", respawn, { OpenRC: noSlower, s6: noSlower }),
    ...rows(`Start until the daemon runs, ${of}`, "ms", start, { OpenRC: noSlower }),
    {
      measure: `The same with ulimit -n 20000, ${of}`,
      unit: "ms",
      ours: many.ours,
      peer: { name: "OpenRC", value: many.OpenRC },
      target: noSlower,
    },
    ...rows(`Stop until the daemon exits, parked, ${of}`, "ms", stop),
  ];
}

export default async function measure(): Promise<Row[]> {
  return [...(await measureWith(1)), ...(await measureWith(50))];
}
