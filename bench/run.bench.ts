import { Sandbox } from "../tests/support/box.ts";
import { interleave, timeCommand } from "./support/sampling.ts";
import type { Row } from "./support/table.ts";

const inits = { ours: ["daemonbox", "run", "--"], tini: ["tini", "--"] } as const;

/** Measures `daemonbox run` and tini in turn. */
async function compare(
  rounds: number,
  sample: (init: readonly string[]) => Promise<number>,
): Promise<Pick<Row, "ours" | "peer">> {
  const { ours, tini } = await interleave(rounds, { ours: () => sample(inits.ours), tini: () => sample(inits.tini) });
  return { ours, peer: { name: "tini", value: tini } };
}

/** Takes a sample of an init that has nothing to do, and then stops it. */
async function whileIdle(
  box: Sandbox,
  init: readonly string[],
  sample: (pid: number) => Promise<number> | number,
): Promise<number> {
  box.write("events", "");
  const { pid, exited } = await box.spawn([...init, "daemon", "--log", "events"], { pid1: true });
  await box.waitForEvent("events", "start");
  await box.waitUntilParked(pid);
  const value = await sample(pid);
  box.kill(pid);
  await exited;
  return value;
}

async function wakeUpsInTwoSeconds(box: Sandbox, pid: number): Promise<number> {
  const switches = (): number => box.process(pid)?.contextSwitches ?? Number.NaN;
  const before = switches();
  await Bun.sleep(2000);
  return switches() - before;
}

/** One shell signals the daemon and then the init, so the daemon's own clock gives the cost of passing it on. */
async function forwardingTime(box: Sandbox, pid: number): Promise<number> {
  await box.must(["sh", "-c", `kill -USR1 ${box.processes("daemon")[0]?.pid}; kill -USR2 ${pid}`]);
  return (await box.waitForEvent("events", "USR2")).atMs - (await box.waitForEvent("events", "USR1")).atMs;
}

export default async function measure(): Promise<Row[]> {
  await using box = await Sandbox.open({ packages: ["tini"] });
  const idle = (rounds: number, sample: (pid: number) => Promise<number> | number): ReturnType<typeof compare> =>
    compare(rounds, (init) => whileIdle(box, init, sample));
  const wholeRun = await compare(40, (init) => timeCommand(box, [...init, "true"], { pid1: true }));
  return [
    { measure: "run true, as PID 1", unit: "ms", ...wholeRun },
    {
      measure: "Private memory while idle",
      unit: "KB",
      ...(await idle(2, (pid) => box.memoryKb(pid))),
      target: { atMost: 200 },
    },
    {
      measure: "Wake-ups in two idle seconds",
      unit: "times",
      ...(await idle(1, (pid) => wakeUpsInTwoSeconds(box, pid))),
      target: { atMost: 0 },
    },
    { measure: "Passing on a signal while idle", unit: "ms", ...(await idle(7, (pid) => forwardingTime(box, pid))) },
  ];
}
