import type { Bytes } from "@daemonbox/core/bytes";
import { fromText, printable, toText } from "@daemonbox/core/bytes";
import type { WaitStatus } from "@daemonbox/core/process/status";
import { exitCodeOf, fatalSignalOf } from "@daemonbox/core/process/status";
import type { ServiceReport } from "@daemonbox/core/resident/report";
import { describeSignal } from "@daemonbox/core/signals";
import type { Colour } from "../output.ts";

/** A service, with its pids as the caller's namespace numbers them. */
export interface Row extends Omit<ServiceReport, "startedAt"> {
  readonly tool: string;
  readonly supervisorPid: number;
  readonly uptimeSeconds: number | undefined;
}

function exitOf(status: WaitStatus): { code: number | null; signal: string | null } {
  const signal = fatalSignalOf(status);
  return { code: exitCodeOf(status) ?? null, signal: signal === undefined ? null : describeSignal(signal) };
}

const escaped = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;

/** All ASCII, so that it too is safe on a terminal. */
export function renderJson(rows: readonly Row[]): Bytes {
  const objects = rows.map((row) => ({
    tool: row.tool,
    name: toText(row.name),
    state: row.state,
    pid: row.pid ?? null,
    supervisorPid: row.supervisorPid,
    uptimeSeconds: row.uptimeSeconds ?? null,
    restarts: row.restarts,
    health: row.health ?? null,
    lastExit: row.lastStatus === undefined ? null : exitOf(row.lastStatus),
    command: row.command.map(toText),
  }));
  return `${JSON.stringify(objects, undefined, 2).replace(/[^\n -~]/g, escaped)}\n`;
}

/** The two largest units: `5m03s`, `2d04h`. */
export function describeUptime(seconds: number): string {
  const pair = (large: number, largeUnit: string, small: number, smallUnit: string): string =>
    `${Math.floor(seconds / large)}${largeUnit}${String(Math.floor((seconds % large) / small)).padStart(2, "0")}${smallUnit}`;
  if (seconds < 60) return `${seconds}s`;
  if (seconds < 3600) return pair(60, "m", 1, "s");
  return seconds < 86_400 ? pair(3600, "h", 60, "m") : pair(86_400, "d", 3600, "h");
}

/** These break a line, or turn the direction of what follows. */
const layoutControls = /[\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/g;

/** Another user's bytes as text that can neither steer a terminal nor push the other rows off it. */
function tamed(bytes: Bytes, longest: number): string {
  const characters = [...toText(printable(bytes.slice(0, 4 * longest + 1))).replace(layoutControls, escaped)];
  return characters.length > longest ? `${characters.slice(0, longest - 3).join("")}...` : characters.join("");
}

const quotedIfUnclear = (word: Bytes): Bytes => (/^$|[ ']/.test(word) ? `'${word.replaceAll("'", "'\\''")}'` : word);

const headings = ["NAME", "STATE", "TOOL", "PID", "SUPERVISOR", "UPTIME", "RESTARTS", "HEALTH", "EXIT", "COMMAND"];
const [longestName, longestCommand] = [64, 200];
const stateColours: Readonly<Record<Row["state"], Colour>> = {
  starting: "yellow",
  running: "green",
  waiting: "yellow",
  stopping: "yellow",
  down: "red",
};

function cellsOf(row: Row): string[] {
  const exit = row.lastStatus === undefined ? undefined : exitOf(row.lastStatus);
  return [
    tamed(row.name, longestName),
    row.state,
    row.tool,
    row.pid,
    row.supervisorPid,
    row.uptimeSeconds === undefined ? undefined : describeUptime(row.uptimeSeconds),
    row.restarts,
    row.health,
    exit?.code ?? exit?.signal,
    tamed(row.command.slice(0, longestCommand).map(quotedIfUnclear).join(" "), longestCommand),
  ].map((cell) => String(cell ?? "") || "-");
}

export function renderTable(rows: readonly Row[], paint: (colour: Colour, text: Bytes) => Bytes): Bytes {
  const table = [headings, ...rows.map(cellsOf)];
  const widths = headings.map((_, column) =>
    column === headings.length - 1 ? 0 : table.reduce((most, cells) => Math.max(most, cells[column]?.length ?? 0), 0),
  );
  const lines = table.map((cells, index) => {
    const [name, state = "", ...rest] = cells.map((cell, column) => fromText(cell.padEnd(widths[column] ?? 0)));
    const row = rows[index - 1];
    if (row === undefined) return paint("bold", [name, state, ...rest].join("  "));
    return [name, paint(stateColours[row.state], state), ...rest].join("  ");
  });
  return `${lines.join("\n")}\n`;
}
