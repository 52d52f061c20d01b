import { Failure } from "@daemonbox/core/failure";
import type { Schedule } from "@daemonbox/core/schedule/schedule";
import { leave } from "../leaving.ts";
import type { DaemonProxy } from "../proxy.ts";
import { longestExitProgram } from "../settings.ts";
import { beginShutdown, parseStopSchedule } from "../shutdown.ts";
import type { CommandTable } from "./command.ts";
import type { Fields } from "./fields.ts";
import { refuse } from "./fields.ts";

function takeStatus(fields: Fields): number {
  return Number(BigInt.asUintN(8, fields.integer()));
}

function takeSchedule(fields: Fields): Schedule {
  try {
    return parseStopSchedule(fields.next() || refuse("missing argument"), "invalid schedule");
  } catch (error) {
    if (error instanceof Failure) refuse(error.message);
    throw error;
  }
}

function passGuard({ settings }: DaemonProxy, fields: Fields): void {
  if (settings.guard === undefined) return;
  const code = fields.integer(fields.next() ?? refuse("terminate guard code required"));
  if (`${code}` !== settings.guard) refuse("incorrect terminate guard code");
  if (settings.exitProgram === undefined) refuse("cannot exit, and exec-on-exit is not configured");
}

export const terminateCommands: CommandTable = {
  terminate: {
    usage: "STATUS [CODE]",
    run(proxy, fields) {
      const status = takeStatus(fields);
      passGuard(proxy, fields);
      leave(proxy, status);
    },
  },
  "terminate.orderly": {
    usage: "STATUS SCHEDULE [CODE]",
    run(proxy, fields) {
      const [status, schedule] = [takeStatus(fields), takeSchedule(fields)];
      passGuard(proxy, fields);
      if (proxy.shutdown !== undefined) refuse("daemonproxy is shutting down");
      beginShutdown(proxy, { schedule, status, overridesGuard: false });
    },
  },
  "terminate.guard": {
    usage: "SIGN CODE",
    run(proxy, fields) {
      const { guard } = proxy.settings;
      const sign = fields.next();
      if (sign !== "+" && sign !== "-") refuse("expected + or -");
      const code = `${fields.integer()}`;
      if (code === "0") refuse("code cannot be 0");
      if (sign === "+" && guard !== undefined) refuse("terminate guard code is already set");
      if (sign === "-" && guard === undefined) refuse("terminate guard was not set");
      if (sign === "-" && guard !== code) refuse("incorrect guard code");
      proxy.configure({ guard: sign === "+" ? code : undefined });
    },
  },
  "terminate.exec_args": {
    usage: "[ARG...]",
    run(proxy, fields) {
      if (fields.rest().length > longestExitProgram)
        refuse(`exec arguments exceed buffer size (${longestExitProgram})`);
      proxy.configure({ exitProgram: fields.rest() || undefined });
    },
  },
};
