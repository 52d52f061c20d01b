import type { Bytes } from "@daemonbox/core/bytes";
import { launch } from "@daemonbox/core/launch/launch";
import type { Placements, Plan, Step } from "@daemonbox/core/launch/plan";
import { openNull } from "@daemonbox/core/launch/streams";
import { loggerPlan } from "@daemonbox/core/openrc/loggers";
import type { ProcessSettings } from "@daemonbox/core/openrc/process-settings";
import { redirections } from "@daemonbox/core/openrc/process-settings";
import { badValue, readInteger } from "@daemonbox/core/openrc/values";
import { caller } from "@daemonbox/core/system/caller";
import { closing } from "@daemonbox/core/system/descriptors";
import { check } from "@daemonbox/core/system/errno";
import { sys } from "@daemonbox/core/system/native";
import type { OpenRcLine } from "./options.ts";
import type { Request } from "./request.ts";

const streams = [0, 1, 2];
const logFileMode = 0o660;
const pidfileMode = 0o644;
const policies: ReadonlyMap<Bytes, number> = new Map(Object.entries({ other: 0, fifo: 1, rr: 2, batch: 3, idle: 5 }));

function schedulerSteps(line: OpenRcLine): Step[] {
  const [name, priority] = [line.last("scheduler"), line.last("scheduler-priority")];
  if (name === undefined) return [];
  const policy = /^\d{1,9}$/.test(name) ? Number(name) : policies.get(name);
  if (policy === undefined) throw badValue("--scheduler", name, `give ${[...policies.keys()].join(", ")} or a number`);
  const lowest = policy === policies.get("fifo") || policy === policies.get("rr") ? "1" : "0";
  return [{ kind: "scheduler", policy, priority: readInteger("--scheduler-priority", priority ?? lowest, 0, 99) }];
}

/** Everything up to the daemon's descriptors. */
export function planSteps({ line }: Request, { surroundings, privileges }: ProcessSettings): Step[] {
  const path = line.has("make-pidfile") ? line.last("pidfile") : undefined;
  const pidfile: Step[] = path === undefined ? [] : [{ kind: "writePidfile", path, mode: pidfileMode }];
  return [{ kind: "newSession" }, ...surroundings, ...pidfile, ...privileges, ...schedulerSteps(line)];
}

/** Returns the pipe that feeds it. The logger ends by itself when the last writer is gone. */
function startLogger({ steps, target }: Plan, nothing: number): number {
  const [reader, writer] = check(sys.pipe(), "cannot make a pipe for a logger");
  const placements: Placements = streams.map((stream) => [stream, stream === 0 ? reader : nothing]);
  closing(reader, () => launch({ steps: [...steps, { kind: "descriptors", placements }], target }));
  return writer;
}

function streamsFor(line: OpenRcLine, settings: ProcessSettings): Placements {
  if (!line.has("background"))
    return streams.filter((open) => !caller.closedStreams.includes(open)).map((open) => [open, open]);
  // Both loggers are checked before either is started.
  const commands = [undefined, line.last("stdout-logger"), line.last("stderr-logger")];
  const loggers = commands.map((command) => (command ? loggerPlan(command, settings) : undefined));
  const nothing = openNull();
  return loggers.map((logger, stream) => [stream, logger === undefined ? nothing : startLogger(logger, nothing)]);
}

/** Starts any loggers and then the program, as our child. `extra` are descriptors beyond its streams. */
export function launchDaemon(
  { line, options }: Request,
  settings: ProcessSettings,
  { steps, target }: Plan,
  extra: Placements,
): number {
  const placements = [...new Map([...streamsFor(line, settings), ...extra])];
  const files = redirections(options, logFileMode);
  return launch({ steps: [...steps, { kind: "descriptors", placements }, ...files], target }).pid;
}
