import type { Bytes } from "@daemonbox/core/bytes";
import { Failure, UsageError } from "@daemonbox/core/failure";
import { Messages, versionText } from "@daemonbox/core/openrc/messages";
import { renderOptionHelp } from "@daemonbox/core/options/help";
import { parseCommandLine } from "@daemonbox/core/options/parse";
import { reportSupervisor } from "@daemonbox/core/supervision/report";
import { resumeSupervisor } from "@daemonbox/core/supervision/start";
import { caller } from "@daemonbox/core/system/caller";
import { printOut } from "@daemonbox/core/system/descriptors";
import type { Tool } from "@daemonbox/core/tool";
import type { Settings } from "./frontend.ts";
import { SuperviseFrontend, toolName } from "./frontend.ts";
import type { Invocation } from "./invocation.ts";
import { readInvocation } from "./invocation.ts";
import { options } from "./options.ts";
import { signal } from "./signal.ts";
import { start } from "./start.ts";
import { stop } from "./stop.ts";

export { options };

const usage = `Usage: supervise-daemon NAME [--start] [OPTION...] PROGRAM [-- ARGUMENT...]
       supervise-daemon NAME --stop
       supervise-daemon NAME --signal SIGNAL
Keep a daemon running, which must stay in the foreground. --pidfile FILE may stand in for NAME.
A DURATION is whole seconds, or a whole number with a unit: 300ms, 5s, 2m, 1h.
`;

function reexec(): never {
  throw new Failure("--reexec is not supported, since it would lose the daemon's user, directory and logs", {
    wayOut: "use daemonbox upgrade to move a supervisor to a new binary",
  });
}

const actions: Readonly<Record<Invocation["action"], (invocation: Invocation, messages: Messages) => void>> = {
  start,
  stop,
  signal,
  reexec,
};

function run(name: Bytes, words: readonly Bytes[]): number {
  const line = parseCommandLine(options, words);
  const messages = new Messages(name, line.options);
  const request = line.options.find((option) => option.name === "help" || option.name === "version");
  try {
    if (request !== undefined)
      printOut(request.name === "help" ? usage + renderOptionHelp(options) : versionText(toolName));
    else if (line.error !== undefined) throw new UsageError(line.error.message, { wayOut: "see --help" });
    else {
      const invocation = readInvocation(words[0], line, caller.environment);
      actions[invocation.action](invocation, messages);
    }
    return 0;
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    messages.report(error);
    return 1;
  }
}

export const tool: Tool = {
  run,
  resume: (resumption) =>
    resumeSupervisor<Settings>(resumption, (settings, service) => new SuperviseFrontend(settings, service)),
  report: reportSupervisor,
};
