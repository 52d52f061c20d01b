import { Failure, UsageError } from "@daemonbox/core/failure";
import { Messages, versionText } from "@daemonbox/core/openrc/messages";
import { renderOptionHelp } from "@daemonbox/core/options/help";
import { parseCommandLine } from "@daemonbox/core/options/parse";
import { printOut } from "@daemonbox/core/system/descriptors";
import type { Choice, Invocation } from "../dialect/choose.ts";
import { describeChoice } from "../dialect/choose.ts";
import { openrcOptions } from "./options.ts";
import { readRequest } from "./request.ts";
import { start } from "./start.ts";
import { stop } from "./stop.ts";

function helpText(choice: Choice): string {
  return `Usage: start-stop-daemon [--start | --stop | --signal SIGNAL] [OPTION...] [PROGRAM] [-- ARGUMENT...]
Starts, stops and signals daemons. ${describeChoice(choice)}
${renderOptionHelp(openrcOptions)}`;
}

/** The exit code is 0, or 1 for every failure. */
export function runOpenRc({ name, words, stopAtOperand, choice }: Invocation): number {
  const line = parseCommandLine(openrcOptions, words, { stopAtOperand });
  const messages = new Messages(name, line.options);
  const question = line.options.find((option) => option.name === "help" || option.name === "version")?.name;
  try {
    if (choice.error !== undefined) throw choice.error;
    if (question !== undefined) {
      printOut(question === "help" ? helpText(choice) : versionText("start-stop-daemon"));
      return 0;
    }
    messages.detail(describeChoice(choice));
    if (line.error !== undefined) throw new UsageError(line.error.message, { wayOut: "see --help" });
    const request = readRequest(line, choice, messages);
    if (request.command !== "start") return stop(request, messages) ? 0 : 1;
    start(request, messages);
    return 0;
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    messages.report(error);
    return 1;
  }
}
