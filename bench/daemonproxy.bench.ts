import { join } from "node:path";
import { Sandbox } from "../tests/support/box.ts";
import { projectRoot } from "../tests/support/cache.ts";
import { interleave } from "./support/sampling.ts";
import type { Row } from "./support/table.ts";

const PROXY = ["daemonproxy", "-i", "-q"];
const ECHOES = 500_000;
const STARTS = 1000;
/** One and a half times what the original took on a machine of this kind: 32 µs and 0.53 ms. */
const [ROUND_TRIP_TARGET_US, KILL_TO_DOWN_TARGET_MS] = [48, 0.8];

function lines(count: number, line: (index: number) => string): string {
  return Array.from({ length: count }, (_, index) => `${line(index)}\n`).join("");
}

function definitions(count: number): string {
  return lines(count, (index) => `service.args\ts${index}\t/bin/sleep\t1000`);
}

/** In a sandbox of its own, whose end takes the sleeping services with it. */
async function stopwatch(words: string[], files: Record<string, string> = {}): Promise<number> {
  await using box = await Sandbox.open();
  for (const [name, content] of Object.entries(files)) box.write(name, content);
  return Number(
    await box.must([box.addProgram(join(projectRoot, "tests/daemonproxy/programs/stopwatch.c")), ...words]),
  );
}

function feed(command: string[], setup: string, work: string, mark: string, count: number): Promise<number> {
  return stopwatch(["feed", "setup", "work", mark, `${count}`, ...command], { setup, work });
}

interface Footprint {
  awakeKb: number;
  parkedKb: number;
  savedKb: number;
}

async function footprint(services: number): Promise<Footprint> {
  await using box = await Sandbox.open();
  const proxy = await box.spawn(PROXY, { input: `${definitions(services)}echo\tdone\n` });
  await proxy.readUntil("done");
  const awakeKb = box.memoryKb(proxy.pid);
  await box.waitUntilParked(proxy.pid);
  const held = box.list(`/proc/${proxy.pid}/fd`).map((name) => `/proc/${proxy.pid}/fd/${name}`);
  const state = held.find((path) => box.readLink(path).includes("daemonbox-state"));
  const savedKb = Number(await box.must(["stat", "-Lc", "%s", state ?? ""])) / 1024;
  return { awakeKb, parkedKb: box.memoryKb(proxy.pid), savedKb };
}

async function speedRows(): Promise<Row[]> {
  const echoes = lines(ECHOES, (index) => `echo\tline ${index}`);
  const rate = async (command: string[]): Promise<number> =>
    (ECHOES * 1000) / (await feed(command, "", echoes, "line", ECHOES));
  const echo = await interleave(5, { ours: () => rate(PROXY), cat: () => rate(["cat"]) });
  const trip = await interleave(9, {
    ours: () => stopwatch(["round-trip", ...PROXY]),
    cat: () => stopwatch(["round-trip", "cat"]),
    first: () => stopwatch(["first-reply", "socket", ...PROXY, "-S", "socket"]),
  });
  const kill = await interleave(5, {
    ours: () => stopwatch(["kill-to-down", ...PROXY]),
    bare: () => stopwatch(["kill-to-wait"]),
  });
  const { parked } = await interleave(3, { parked: () => stopwatch(["after-quiet", ...PROXY]) });
  const starts = lines(STARTS, (index) => `service.start\ts${index}`);
  const start = await interleave(5, {
    ours: () => feed(PROXY, definitions(STARTS), starts, "\tup\t", STARTS),
    bare: () => stopwatch(["spawn", `${STARTS}`]),
  });
  // biome-ignore format: a table
  return [
    { measure: "pipelined echo", unit: "a second", ours: echo.ours, peer: { name: "cat", value: echo.cat }, target: { atLeast: 300_000 } },
    { measure: "echo round trip", unit: "µs", ours: trip.ours * 1000, peer: { name: "cat", value: trip.cat * 1000 }, target: { atMost: ROUND_TRIP_TARGET_US } },
    { measure: "echo round trip, parked", unit: "ms", ours: parked },
    { measure: "first connection to its reply", unit: "µs", ours: trip.first * 1000, target: { atMost: 200 } },
    { measure: "kill to down event", unit: "ms", ours: kill.ours, peer: { name: "waitpid", value: kill.bare }, target: { atMost: KILL_TO_DOWN_TARGET_MS } },
    { measure: "start 1,000 services", unit: "ms", ours: start.ours, peer: { name: "posix_spawn", value: start.bare }, target: { ratioAtMost: 1.2 } },
  ];
}

async function scaleRows(): Promise<Row[]> {
  const defineAndDump = (count: number): Promise<number> =>
    feed(PROXY, "", `${definitions(count)}statedump\n`, "service.auto_up", count);
  const time = await interleave(5, { few: () => defineAndDump(1000), many: () => defineAndDump(10_000) });
  const [none, few, many] = [await footprint(0), await footprint(1000), await footprint(10_000)];
  const linear = (measure: string, unit: string, ours: number, value: number): Row => ({
    measure,
    unit,
    ours,
    peer: { name: "1,000", value },
    target: { ratioAtMost: 12 },
  });
  return [
    linear("define and dump 10,000 services", "ms", time.many, time.few),
    linear("memory that they add, awake", "KB", many.awakeKb - none.awakeKb, few.awakeKb - none.awakeKb),
    linear("their saved state", "KB", many.savedKb, few.savedKb),
    {
      measure: "parked with 10,000 services, without that state",
      unit: "KB",
      ours: many.parkedKb,
      target: { atMost: 200 },
    },
  ];
}

export default async function measure(): Promise<Row[]> {
  return [...(await speedRows()), ...(await scaleRows())];
}
