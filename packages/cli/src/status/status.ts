import { quote } from "@daemonbox/core/bytes";
import type { ProcessInfo } from "@daemonbox/core/process/table";
import { readProcesses } from "@daemonbox/core/process/table";
import { sys } from "@daemonbox/core/system/native";
import type { LineOf } from "../command-line.ts";
import { messages } from "../messages.ts";
import { paint, printResult } from "../output.ts";
import type { FoundSupervisor } from "../supervisors.ts";
import { findSupervisors, pidsOf } from "../supervisors.ts";
import type { Row } from "./render.ts";
import { renderJson, renderTable } from "./render.ts";

/** LSB's code for a service that is not running. */
const notRunning = 3;

/** From the pids by which a supervisor in a container knows its children, to ours. */
function translationFor(
  { pid, depth }: FoundSupervisor,
  processes: readonly ProcessInfo[],
): Map<number | undefined, number> {
  const children = processes.filter((process) => process.parent === pid);
  return new Map(children.map((child) => [pidsOf(child.pid)[depth], child.pid]));
}

function rowsOf(supervisor: FoundSupervisor, processes: readonly ProcessInfo[]): Row[] {
  const translation = supervisor.depth === 0 ? undefined : translationFor(supervisor, processes);
  const now = sys.now();
  return supervisor.services.map(({ pid, startedAt, ...service }) => ({
    ...service,
    tool: supervisor.tool,
    supervisorPid: supervisor.pid,
    pid: pid === undefined || translation === undefined ? pid : translation.get(pid),
    uptimeSeconds: startedAt === undefined ? undefined : Math.floor(Math.max(now - startedAt, 0) / 1000),
  }));
}

export function status(line: LineOf<"status">): number {
  const [name] = line.operands;
  const { supervisors, unreadable } = findSupervisors();
  for (const { pid, failure } of unreadable) messages.warn(`left out process ${pid}: ${failure.message}`);
  const processes = supervisors.some(({ depth }) => depth > 0) ? readProcesses() : [];
  const rows = supervisors
    .flatMap((supervisor) => rowsOf(supervisor, processes))
    .filter((row) => name === undefined || row.name === name)
    .sort((left, right) => Number(left.name > right.name) - Number(left.name < right.name));

  if (line.has("json")) printResult(renderJson(rows));
  else if (rows.length > 0) printResult(renderTable(rows, (colour, text) => paint(1, colour, text)));
  else
    messages.info(name === undefined ? "no services are supervised" : `no supervised service is named ${quote(name)}`);
  return name === undefined || rows.some((row) => row.state === "running") ? 0 : notRunning;
}
