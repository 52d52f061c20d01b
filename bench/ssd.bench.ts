import { paths, Sandbox } from "../tests/support/box.ts";
import { interleave, timeCommand } from "./support/sampling.ts";
import { addStopwatch } from "./support/stopwatch.ts";
import type { Row, Target } from "./support/table.ts";

const ROUNDS = 40;
const CROWD = 2000;

/** Takes one sample, in milliseconds, with the tool at this path. */
type Sample = (tool: string) => Promise<number>;

async function compare(measure: string, target: Target | undefined, sample: Sample): Promise<Row> {
  const { ours, dpkg } = await interleave(ROUNDS, {
    ours: () => sample(`${paths.bin}/start-stop-daemon`),
    dpkg: () => sample("/sbin/start-stop-daemon"),
  });
  return { measure, unit: "ms", ours, peer: { name: "dpkg", value: dpkg }, target };
}

export default async function measure(): Promise<Row[]> {
  await using box = await Sandbox.open();
  const clock = addStopwatch(box);
  const [pidfile, log] = [box.path("pid"), box.path("log")];
  const match = ["--pidfile", pidfile, "--exec", paths.daemon];

  const start = async (tool: string, words: string[] = [], openFiles?: number): Promise<number> => {
    box.remove(log);
    const argv = [tool, "--start", "--background", "--make-pidfile", ...match, "--", "--log", log, ...words];
    const { began } = await clock(argv, { openFiles });
    return (await box.waitForEvent(log, "start")).atMs - began;
  };
  const stop = (tool: string): ReturnType<typeof clock> => clock([tool, "--stop", "--retry", "5", ...match]);
  const timeStart =
    (openFiles: number): Sample =>
    async (tool) => {
      const time = await start(tool, [], openFiles);
      await stop(tool);
      return time;
    };

  const rows = [
    // dpkg's tool closes each descriptor up to the limit in turn, so its time grows with the limit. Ours does not.
    await compare(
      "--start --background until the daemon runs, ulimit -n 20000",
      { ratioAtMost: 0.8 },
      timeStart(20_000),
    ),
    await compare("--start --background until the daemon runs, ulimit -n 1024", { ratioAtMost: 0.8 }, timeStart(1024)),
    await compare("--stop --retry, a daemon that exits at once", { ratioAtMost: 0.8 }, async (tool) => {
      await start(tool);
      const { began, ended } = await stop(tool);
      return ended - began;
    }),
    await compare("A daemon's exit to --stop --retry returning", { atMost: 2 }, async (tool) => {
      await start(tool, ["--delay", "30"]);
      const { ended } = await stop(tool);
      return ended - (await box.waitForEvent(log, "exit")).atMs;
    }),
  ];

  await start(`${paths.bin}/start-stop-daemon`, ["--children", String(CROWD)]);
  await box.waitForEvent(log, "child", CROWD);
  // Nothing runs this file, so both tools must look at every process.
  const absent = box.copy(paths.daemon, "absent");
  return [
    await compare("--status --pidfile", { ratioAtMost: 5 }, (tool) =>
      timeCommand(box, [tool, "--status", "--pidfile", pidfile]),
    ),
    await compare(`--status --exec, among ${CROWD} processes`, { ratioAtMost: 1.2 }, (tool) =>
      timeCommand(box, [tool, "--status", "--exec", absent], { code: 3 }),
    ),
    ...rows,
  ];
}
