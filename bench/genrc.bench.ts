import { Sandbox } from "../tests/support/box.ts";
import { interleave, timeCommand } from "./support/sampling.ts";
import type { Row } from "./support/table.ts";

const lineCount = 1_000_000;
const sentinel = "genrc --sentinel --create-pidfile=app.pid --log-file=out -p app";

/** A file of each language holds this for every host, and the pid file's name at the end. */
const languages: Record<string, { host(index: number): string; last: string }> = {
  BIND: { host: (n) => `zone "z${n}.example" { type master; file "db.${n}"; }; // zone\n`, last: 'p "none";' },
  DHCPD: { host: (n) => `host h${n} { hardware ethernet 0:1:2:3:4:5; fixed-address h${n}; }\n`, last: 'p "none";' },
  GIT: { host: (n) => `[host "h${n}"]\n\taddress = h${n}.example\n\tport = 80 ; web\n`, last: "[s]\np = none" },
  GRECS: { host: (n) => `host "h${n}" { address h${n}.example; ports (80, 443); }\n`, last: "p none;" },
  META1: { host: (n) => `host h${n} { address = "h${n}.example"; flags = { a, b }; }\n`, last: "p = none;" },
  PATH: { host: (n) => `.host="h${n}".address: h${n}.example\n`, last: ".p: none" },
};

async function timeRelay(box: Sandbox, script: string): Promise<number> {
  box.remove("out");
  const elapsed = await timeCommand(box, ["sh", "-ec", script]);
  await box.must(["cmp", "out", "expected"]);
  return elapsed;
}

/** Each line is written by itself. The collector lets the heap swing by a few MB, so the target is a ceiling. */
async function measureMemory(box: Sandbox): Promise<Row> {
  const command = `seq ${15 * lineCount} | grep --line-buffered .; touch done; exec daemon`;
  await box.must(["sh", "-c", `${sentinel} --log-file=/dev/null -c '${command}' start`]);
  const pid = box.process(await box.waitForPid("app.pid"))?.ppid ?? 0;
  const samples: number[] = [];
  for (; !box.exists("done"); await Bun.sleep(100)) samples.push(box.memoryKb(pid));
  await box.must(["sh", "-c", `${sentinel} stop`]);
  const measure = "sentinel's peak memory while 15,000,000 lines (124 MB) pass";
  return { measure, unit: "KB", ours: Math.max(...samples), target: { atMost: 10_000 } };
}

async function measureRelay(box: Sandbox): Promise<Row[]> {
  const producer = `daemon --lines ${lineCount} --exit-after 1`;
  await box.must(["sh", "-c", `${producer} >expected`]);
  const { ours, cat } = await interleave(5, {
    ours: () => timeRelay(box, `${sentinel} -c '${producer}' start; ${sentinel} wait`),
    cat: () => timeRelay(box, `${producer} | cat >out`),
  });
  return [
    {
      measure: "1,000,000 lines to a file, none lost",
      unit: "ms",
      ours,
      peer: { name: "cat", value: cat },
      target: { ratioAtMost: 3 },
    },
    await measureMemory(box),
  ];
}

/** Linear time gives a ratio near 10, a little more once the tree outgrows the caches. Quadratic time gives 100. */
async function measureParsing(box: Sandbox): Promise<Row[]> {
  const rows: Row[] = [];
  for (const [name, { host, last }] of Object.entries(languages)) {
    const lookUpAmong = (hosts: number): (() => Promise<number>) => {
      const file = box.write(
        `${hosts}.conf`,
        `${Array.from({ length: hosts }, (_, index) => host(index)).join("")}${last}\n`,
      );
      return () => timeCommand(box, ["genrc", "-p", "app", "-P", `CONFIG:${name}:${file}:.*.p`, "status"], { code: 3 });
    };
    const { large, tenfold } = await interleave(3, { large: lookUpAmong(10_000), tenfold: lookUpAmong(100_000) });
    const peer = { name: "10,000 hosts", value: large };
    rows.push({
      measure: `${name} file of 100,000 hosts`,
      unit: "ms",
      ours: tenfold,
      peer,
      target: { ratioAtMost: 20 },
    });
  }
  return rows;
}

export default async function measure(): Promise<Row[]> {
  await using box = await Sandbox.open();
  return [...(await measureRelay(box)), ...(await measureParsing(box))];
}
