import type { Bytes } from "@daemonbox/core/bytes";
import { quote } from "@daemonbox/core/bytes";
import { Failure, renderFailure, UsageError } from "@daemonbox/core/failure";
import { parseCommandLine } from "@daemonbox/core/options/parse";
import { reportSupervisor } from "@daemonbox/core/supervision/report";
import { resumeSupervisor } from "@daemonbox/core/supervision/start";
import { caller } from "@daemonbox/core/system/caller";
import { printError, printOut } from "@daemonbox/core/system/descriptors";
import { check } from "@daemonbox/core/system/errno";
import { sys } from "@daemonbox/core/system/native";
import type { Tool } from "@daemonbox/core/tool";
import { Exit, exitCodeFor } from "./exit.ts";
import { information } from "./help.ts";
import { options } from "./options.ts";
import { makeFrontend } from "./sentinel/frontend.ts";
import type { Service } from "./service.ts";
import { Given } from "./settings/given.ts";
import { readSettings } from "./settings/settings.ts";
import { resolveSource } from "./sources/source.ts";
import type { Verb } from "./verbs/names.ts";
import { isVerb, verbSummaries } from "./verbs/names.ts";
import { loghup, reload, restart } from "./verbs/reload.ts";
import { start } from "./verbs/start.ts";
import { status, wait } from "./verbs/status.ts";
import { stop } from "./verbs/stop.ts";

export { options };

const verbs: Readonly<Record<Verb, (service: Service) => number>> = {
  start,
  stop,
  restart,
  reload,
  status,
  loghup,
  wait,
};

function readVerb([word, extra]: readonly Bytes[]): Verb {
  const wayOut = `give one of ${Object.keys(verbSummaries).join(", ")}`;
  if (word === undefined) throw new UsageError("no verb", { wayOut });
  if (!isVerb(word)) throw new UsageError(`unknown verb ${quote(word)}`, { wayOut });
  if (extra !== undefined) throw new UsageError(`unexpected ${quote(extra)} after the verb ${word}`);
  return word;
}

function enter(directory: Bytes): void {
  // Without /proc, a sentinel is started from our own file by a path that may be relative.
  sys.ownExecutable();
  check(sys.changeDirectory(directory), `cannot change directory to ${directory}`);
}

function run(toolName: Bytes, words: readonly Bytes[]): number {
  let verb: Verb | undefined;
  try {
    const line = parseCommandLine(options, words);
    const asked = line.options.find(({ name }) => Object.hasOwn(information, name));
    if (asked !== undefined) {
      printOut(information[asked.name as keyof typeof information]());
      return Exit.done;
    }
    if (line.error !== undefined) throw line.error;
    verb = readVerb(line.operands);
    const settings = readSettings(new Given(line, caller.environment));
    if (settings.directory !== undefined) enter(settings.directory);
    return verbs[verb]({ ...settings, toolName, source: resolveSource(settings.source) });
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    printError(renderFailure(`${toolName}: `, error));
    return exitCodeFor(error, verb === "status");
  }
}

export const tool: Tool = {
  run,
  resume: (resumption) => resumeSupervisor(resumption, makeFrontend),
  report: reportSupervisor,
};
