import type { Bytes } from "@daemonbox/core/bytes";
import type { Milliseconds } from "@daemonbox/core/durations";
import { UsageError } from "@daemonbox/core/failure";
import type { Step } from "@daemonbox/core/launch/plan";
import type { Schedule } from "@daemonbox/core/schedule/schedule";
import { Signal } from "@daemonbox/core/signals";
import type { DpkgLine } from "./options.ts";
import { parseRetry } from "./schedule.ts";
import { parseIoPriority, parsePid, parseScheduler, parseSeconds, parseSignal, parseUmask } from "./values.ts";

export type Command = "start" | "stop" | "status" | "pidof";

/** A command line that makes sense. Options that need no parsing are read from `line`. */
export interface Request {
  readonly command: Command;
  readonly line: DpkgLine;
  readonly pid: number | undefined;
  readonly parent: number | undefined;
  readonly signal: number;
  readonly schedule: Schedule | undefined;
  readonly scheduler: Step | undefined;
  readonly ioPriority: Step | undefined;
  readonly umask: number | undefined;
  readonly notifyTimeout: Milliseconds;
}

export const matchingOptions = ["exec", "pid", "ppid", "pidfile", "user", "name"] as const;
const defaultNotifySeconds = 60;

function findConflict(command: Command, line: DpkgLine): string | undefined {
  if (!matchingOptions.some((name) => line.has(name))) {
    return "say which process is meant, with --exec, --pid, --ppid, --pidfile, --user or --name";
  }
  if (line.has("pid") && line.has("pidfile")) return "give --pid or --pidfile, not both";
  if (command === "start" && !line.has("exec") && !line.has("startas")) return "--start needs --exec or --startas";
  if (command !== "start" && line.has("background")) return "--background needs --start";
  const needs = [
    ["make-pidfile", "pidfile"],
    ["remove-pidfile", "pidfile"],
    ["no-close", "background"],
    ["output", "background"],
  ] as const;
  const lacking = needs.find(([option, needed]) => line.has(option) && !line.has(needed));
  if (lacking !== undefined) return `--${lacking[0]} needs --${lacking[1]}`;
  return line.last("output")?.startsWith("/") === false ? "--output needs an absolute path" : undefined;
}

/** Checks every option, also those of another command: scripts share one option string between start and stop. */
export function readRequest(command: Command | undefined, line: DpkgLine): Request {
  const parsed = <T>(
    name: Parameters<DpkgLine["last"]>[0],
    parse: (text: Bytes, option: string) => T,
  ): T | undefined => {
    const text = line.last(name);
    return text === undefined ? undefined : parse(text, `--${name}`);
  };
  // The order is dpkg's. It decides the exit code of a line with two mistakes.
  const [pid, parent] = [parsed("pid", parsePid), parsed("ppid", parsePid)];
  const signal = parsed("signal", parseSignal) ?? Signal.TERM;
  const values = {
    schedule: parsed("retry", (text) => parseRetry(text, signal)),
    scheduler: parsed("procsched", parseScheduler),
    ioPriority: parsed("iosched", parseIoPriority),
    umask: parsed("umask", parseUmask),
    notifyTimeout: (parsed("notify-timeout", parseSeconds) ?? defaultNotifySeconds) * 1000,
  };
  if (command === undefined) throw new UsageError("give a command: --start, --stop, --status or --pidof");
  const conflict = findConflict(command, line);
  if (conflict !== undefined) throw new UsageError(conflict);
  return { command, line, pid, parent, signal, ...values };
}
