import type { RunOptions, Sandbox } from "../../tests/support/box.ts";

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((left, right) => left - right);
  const [lower, upper] = [sorted[Math.ceil(sorted.length / 2) - 1], sorted[Math.floor(sorted.length / 2)]];
  if (lower === undefined || upper === undefined) throw new Error("no samples were taken");
  return (lower + upper) / 2;
}

/**
 * Gives each contender's median over `rounds` samples, after one round to warm up. They take turns, and the
 * order rotates, so that a change in the machine's load meets all of them alike.
 */
export async function interleave<Name extends string>(
  rounds: number,
  contenders: Record<Name, () => number | Promise<number>>,
): Promise<Record<Name, number>> {
  const entries = (Object.keys(contenders) as Name[]).map((name) => ({ name, samples: [] as number[] }));
  for (let round = 0; round <= rounds; round++) {
    const first = round % entries.length;
    for (const { name, samples } of [...entries.slice(first), ...entries.slice(0, first)]) {
      const sample = await contenders[name]();
      if (round > 0) samples.push(sample);
    }
  }
  return Object.fromEntries(entries.map(({ name, samples }) => [name, median(samples)])) as Record<Name, number>;
}

/** A command's milliseconds from fork to exit, without the cost of entering the sandbox. It must exit with `code`. */
export async function timeCommand(
  box: Sandbox,
  argv: readonly string[],
  { code = 0, ...options }: RunOptions & { code?: number } = {},
): Promise<number> {
  const command = await box.spawn(argv, options);
  command.closeInput();
  const outcome = await command.exited;
  if (outcome.code !== code) throw new Error(`${argv.join(" ")} failed: ${JSON.stringify(outcome)}`);
  return command.elapsedMs;
}
