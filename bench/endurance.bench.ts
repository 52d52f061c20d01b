// Descriptors and memory over 10,000 respawns or health checks, under `ulimit -n 40`.
import { Sandbox } from "../tests/support/box.ts";
import type { Row } from "./support/table.ts";

const rounds = 10_000;
const patienceMs = 300_000;
/** Each round adds a byte to the file. */
const count = "echo >>/tmp/work/count";

const workloads: Record<string, string> = {
  "supervise-daemon, respawns": `supervise-daemon web --start --respawn-max 0 /bin/sh -- -c '${count}'`,
  "supervise-daemon, checks": `supervise-daemon web --start -a 1ms --healthcheck '${count}' /bin/sleep 1000`,
  "run, checks": `daemonbox run --health '${count}' --health-interval 1ms sleep 1000`,
};

interface Sample {
  readonly round: number;
  readonly descriptors: number;
  readonly memoryKb: number;
}

async function sample(command: string): Promise<Sample[]> {
  await using box = await Sandbox.open();
  await box.spawn(["sh", "-c", `ulimit -n 40; exec ${command}`]);
  await box.waitFor("the first rounds", () => box.stat("count").size >= 100);
  const { pid } = await box.waitFor("the supervisor", () =>
    box.processes().find(({ exe }) => exe.endsWith("daemonbox")),
  );
  const samples: Sample[] = [];
  const isDone = (): boolean => {
    const round = box.stat("count").size;
    samples.push({ round, descriptors: box.list(`/proc/${pid}/fd`).length, memoryKb: box.memoryKb(pid) });
    return round >= rounds;
  };
  await box.waitFor(`${rounds} rounds`, isDone, patienceMs);
  return samples;
}

/** The peak of the last quarter beside that of the first, since the heap rises and falls with each collection. */
function rowFor(measure: string, unit: string, samples: Sample[], field: keyof Sample): Row {
  const peak = (from: number, to: number): number =>
    Math.max(...samples.filter(({ round }) => round >= from && round < to).map((found) => found[field]));
  const peer = { name: "first quarter", value: peak(0, rounds / 4) };
  return { measure, unit, ours: peak(rounds * 0.75, rounds), peer, target: { ratioAtMost: 1.1 } };
}

export default async function measure(): Promise<Row[]> {
  const rows: Row[] = [];
  for (const [name, command] of Object.entries(workloads)) {
    const samples = await sample(command);
    rows.push(rowFor(`${name}: descriptors`, "", samples, "descriptors"));
    rows.push(rowFor(`${name}: memory`, "KB", samples, "memoryKb"));
  }
  return rows;
}
