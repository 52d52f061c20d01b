import type { Bytes } from "@daemonbox/core/bytes";
import type { Controller } from "../controllers/controller.ts";
import { send } from "../controllers/output.ts";
import type { DaemonProxy } from "../proxy.ts";
import type { Command } from "./command.ts";
import { descriptorCommands } from "./descriptor.ts";
import { Fields, Refusal } from "./fields.ts";
import { generalCommands } from "./general.ts";
import { serviceCommands } from "./service.ts";
import { terminateCommands } from "./terminate.ts";

export const commands: ReadonlyMap<Bytes, Command> = new Map(
  Object.entries({ ...generalCommands, ...serviceCommands, ...descriptorCommands, ...terminateCommands }),
);

const quotedInEvent = 30;
const quotedInLog = 90;

/** A config file gets no events, so its author learns from the log where the mistake is. */
function logPlace(proxy: DaemonProxy, { file }: Controller): void {
  if (file !== undefined) proxy.log.write("error", `  at ${file.path}:${file.line}`);
}

export function refuseLongLine(proxy: DaemonProxy, sender: Controller): void {
  send(proxy, sender, "error\tline too long");
  proxy.log.write("error", `controller[${sender.name}] command exceeds buffer size`);
  logPlace(proxy, sender);
}

function reportRefusal(proxy: DaemonProxy, sender: Controller, line: Bytes, { reason }: Refusal): void {
  const dots = (limit: number): string => (line.length >= limit ? "..." : "");
  send(proxy, sender, `error\t${reason}, for command "${line.slice(0, quotedInEvent)}${dots(quotedInEvent)}"`);
  proxy.log.write(
    "error",
    `controller[${sender.name}] command failed: '${line.slice(0, quotedInLog)}'${dots(quotedInLog)}`,
  );
  proxy.log.write("error", `  with error: '${reason}'`);
  logPlace(proxy, sender);
}

export function runCommand(proxy: DaemonProxy, sender: Controller, line: Bytes): void {
  if (proxy.log.showsDebug) proxy.log.write("debug", `controller[${sender.name}] command: "${line}"`);
  const fields = new Fields(line);
  const name = fields.next() ?? "";
  const command = commands.get(name);
  if (command === undefined) {
    send(proxy, sender, `error\tUnknown command: ${name}`);
    proxy.log.write("error", `controller[${sender.name}] sent unknown command ${name}`);
    logPlace(proxy, sender);
    return;
  }
  try {
    command.run(proxy, fields, sender);
  } catch (thrown) {
    if (!(thrown instanceof Refusal)) throw thrown;
    reportRefusal(proxy, sender, line, thrown);
  }
}
