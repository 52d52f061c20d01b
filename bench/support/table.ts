/** A bound on our value, or on ours divided by the peer's. */
export type Target = { atMost: number } | { atLeast: number } | { ratioAtMost: number } | { ratioAtLeast: number };

export interface Row {
  measure: string;
  /** Such as "ms" or "KB". */
  unit: string;
  ours: number;
  peer?: { name: string; value: number };
  target?: Target;
}

/** The default export of each bench/NAME.bench.ts. */
export type Benchmark = () => Promise<Row[]>;

function formatNumber(value: number): string {
  return value.toLocaleString("en", value < 100 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 });
}

function ratio({ ours, peer }: Row): number {
  return ours / (peer?.value ?? Number.NaN);
}

function judge(row: Row): { bound: string; isMet: boolean } | undefined {
  const { target, ours, unit } = row;
  if (!target) return undefined;
  if ("atMost" in target) return { bound: `<= ${formatNumber(target.atMost)} ${unit}`, isMet: ours <= target.atMost };
  if ("atLeast" in target)
    return { bound: `>= ${formatNumber(target.atLeast)} ${unit}`, isMet: ours >= target.atLeast };
  if ("ratioAtMost" in target) return { bound: `<= ${target.ratioAtMost}x`, isMet: ratio(row) <= target.ratioAtMost };
  return { bound: `>= ${target.ratioAtLeast}x`, isMet: ratio(row) >= target.ratioAtLeast };
}

export function missesTarget(row: Row): boolean {
  return judge(row)?.isMet === false;
}

function cells(row: Row): string[] {
  const { measure, unit, ours, peer } = row;
  const verdict = judge(row);
  return [
    measure,
    `${formatNumber(ours)} ${unit}`,
    peer ? `${formatNumber(peer.value)} ${unit} (${peer.name})` : "",
    peer ? `${formatNumber(ratio(row))}x` : "",
    verdict?.bound ?? "",
    verdict ? (verdict.isMet ? "yes" : "NO") : "",
  ];
}

/** A Markdown table, aligned for a terminal. */
export function formatTable(rows: readonly Row[]): string {
  const header = ["Measure", "Ours", "Peer", "Ratio", "Target", "Met"];
  const body = rows.map(cells);
  const widths = header.map((title, column) => Math.max(title.length, ...body.map((row) => row[column]?.length ?? 0)));
  const format = (row: string[]): string => `| ${row.map((cell, at) => cell.padEnd(widths[at] ?? 0)).join(" | ")} |`;
  return [header, widths.map((width) => "-".repeat(width)), ...body].map(format).join("\n");
}
