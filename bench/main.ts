// Runs the benchmarks that are named, or all. Exits 1 if one fails or misses a target.

import { readdirSync } from "node:fs";
import { availableParallelism, cpus, loadavg, release } from "node:os";
import { type Benchmark, formatTable, missesTarget } from "./support/table.ts";

const SUFFIX = ".bench.ts";
const files = readdirSync(import.meta.dir).filter((file) => file.endsWith(SUFFIX));
const known = files.map((file) => file.slice(0, -SUFFIX.length)).sort();
const named = process.argv.slice(2);

const unknown = named.find((name) => !known.includes(name));
if (unknown !== undefined) {
  console.error(`bench: there is no benchmark '${unknown}'; choose from: ${known.join(", ")}`);
  process.exit(2);
}

console.log(`${availableParallelism()} x ${cpus()[0]?.model}, Linux ${release()}, load ${loadavg()[0]?.toFixed(2)}`);
for (const name of named.length > 0 ? named : known) {
  console.log(`\n## ${name}\n`);
  try {
    const benchmark: Benchmark = (await import(`./${name}${SUFFIX}`)).default;
    const rows = await benchmark();
    console.log(formatTable(rows));
    if (rows.some(missesTarget)) process.exitCode = 1;
  } catch (error) {
    console.error(error);
    process.exitCode = 1;
  }
}
