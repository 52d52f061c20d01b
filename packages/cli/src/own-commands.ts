import type { Bytes } from "@daemonbox/core/bytes";
import { Failure, UsageError } from "@daemonbox/core/failure";
import { checkCommand } from "@daemonbox/core/resident/upgrade";
import { version } from "@daemonbox/core/version";
import { readCommandLine, unknownCommand } from "./command-line.ts";
import type { CommandName } from "./commands.ts";
import { isCommandName } from "./commands.ts";
import { printResult } from "./output.ts";

const Exit = { failure: 1, usage: 2 } as const;

/** Each is loaded only when it is called. It takes its own command line, and returns the exit code. */
const actions: Readonly<Record<CommandName, () => (line: unknown) => number>> = {
  install: () => require("./install.ts").install,
  uninstall: () => require("./install.ts").uninstall,
  status: () => require("./status/status.ts").status,
  run: () => require("./run/run.ts").run,
  upgrade: () => require("./upgrade.ts").upgrade,
  ctl: () => require("./ctl.ts").ctl,
};

function report(error: unknown): number {
  if (!(error instanceof Failure)) throw error;
  const { messages }: typeof import("./messages.ts") = require("./messages.ts");
  messages.error(error.message, ...(error.wayOut === undefined ? [] : [error.wayOut]));
  return error instanceof UsageError ? Exit.usage : Exit.failure;
}

function print(text: Bytes): number {
  printResult(text);
  return 0;
}

function showHelp(topic = ""): Promise<number> {
  const { renderHelp }: typeof import("./help.ts") = require("./help.ts");
  return renderHelp(isCommandName(topic) ? topic : undefined)
    .then(print)
    .catch(report);
}

function carryOut([first, ...rest]: readonly Bytes[]): number | Promise<number> {
  if (first === undefined || first === "--help" || first === "-h" || first === "help") return showHelp(rest[0]);
  if (first === "--version" || first === "-V") return print(`daemonbox ${version}\n`);
  if (first === checkCommand) return require("./check-state.ts").checkState();
  if (!isCommandName(first)) throw unknownCommand(first);
  const line = readCommandLine(first, rest);
  if (line.has("help")) return showHelp(first);
  return actions[first]()(line);
}

/** daemonbox's own commands. Only help gives a promise, since citty renders it so. */
export function runOwnCommand(words: readonly Bytes[]): number | Promise<number> {
  try {
    return carryOut(words);
  } catch (error) {
    return report(error);
  }
}
