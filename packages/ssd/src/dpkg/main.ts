import type { Bytes } from "@daemonbox/core/bytes";
import { quote } from "@daemonbox/core/bytes";
import { Failure, renderFailure, UsageError } from "@daemonbox/core/failure";
import { parseCommandLine } from "@daemonbox/core/options/parse";
import { self } from "@daemonbox/core/system/caller";
import { printError, printOut } from "@daemonbox/core/system/descriptors";
import { version } from "@daemonbox/core/version";
import type { Invocation } from "../dialect/choose.ts";
import { describeChoice, dialectVariable } from "../dialect/choose.ts";
import type { Accounts } from "./accounts.ts";
import { findExecutable } from "./executable.ts";
import { Matcher } from "./matcher.ts";
import type { DpkgLine } from "./options.ts";
import { dpkgOptions } from "./options.ts";
import { Exit, Report, Status } from "./report.ts";
import type { Command, Request } from "./request.ts";
import { readRequest } from "./request.ts";
import { splitAtColon } from "./values.ts";

// Init scripts ask for the status far more often than for anything else, so the rest is loaded on demand.
const loadAccounts = (): typeof import("./accounts.ts") => require("./accounts.ts");
const loadHelp = (): typeof import("./help.ts") => require("./help.ts");
const loadStart = (): typeof import("./start.ts") => require("./start.ts");
const loadStop = (): typeof import("./stop.ts") => require("./stop.ts");

const isQuery = (name: string | undefined): boolean => name === "status" || name === "pidof";

function query({ command, line }: Request, matcher: Matcher): number {
  const source = matcher.readSource();
  const found = matcher.findFirst(source);
  if (command === "pidof") printOut(found.map(({ pid }) => `${pid}\n`).join(""));
  if (found.length > 0) return Status.running;
  if (source.kind === "no number") return Status.unknown;
  return source.kind === "pid" && line.has("pidfile") ? Status.deadWithPidfile : Status.notRunning;
}

/** A script written for OpenRC means "run as" by `--user`, and nothing on this machine says whose it is. */
function warnOfRoot(line: DpkgLine, { owner, runAs }: Accounts, report: Report): void {
  if (self.uid !== 0 || !owner || runAs !== undefined) return;
  const user = quote(line.last("user") ?? "");
  report.warn(
    new Failure(`the daemon will run as root: in dpkg's dialect, --user ${user} only matches processes`, {
      wayOut: `to run it as that user, add --chuid ${user}, or choose OpenRC's dialect with ${dialectVariable}=openrc`,
    }),
  );
}

function carryOut(request: Request, { name, choice }: Invocation): number {
  const { command, line } = request;
  const report = new Report(name, line);
  // A query's stdout is for pids alone.
  if (report.isVerbose) (isQuery(command) ? printError : printOut)(`${describeChoice(choice)}\n`);
  const executable = findExecutable(line);
  const accounts = line.lastOf("user", "group", "chuid") ? loadAccounts().lookUpAccounts(line) : {};
  const matcher = new Matcher(request, executable, accounts.owner, report);
  if (command === "stop") return loadStop().stop(request, matcher, report);
  if (command !== "start") return query(request, matcher);
  if (choice.isLastResort) warnOfRoot(line, accounts, report);
  return loadStart().start(request, matcher, accounts, report);
}

function reportFailure(name: Bytes, failure: Failure, command: string | undefined): number {
  const isUsage = failure instanceof UsageError;
  const hint = isUsage && failure.wayOut === undefined ? `  ${name} --help lists the options\n` : "";
  printError(renderFailure(`${name}: `, failure) + hint);
  return isQuery(command) ? Status.unknown : isUsage ? Exit.usage : Exit.failed;
}

export function runDpkg(invocation: Invocation): number {
  const { name, words, stopAtOperand, choice } = invocation;
  const line = parseCommandLine(dpkgOptions, words, { stopAtOperand });
  if (choice.error !== undefined) return reportFailure(name, choice.error, line.lastOf("status", "pidof")?.name);
  let command: Command | undefined;
  try {
    // These act as they are reached, before a mistake later in the line.
    for (const { name: option, value = "" } of line.options) {
      if (option === "help" || option === "version") {
        printOut(option === "help" ? loadHelp().helpText(choice) : `start-stop-daemon ${version} (daemonbox)\n`);
        return Exit.done;
      }
      if (option === "chuid" && splitAtColon(value)[1] === "") {
        throw new Failure(`--chuid ${quote(value)}: no group follows the colon`);
      }
      if (option !== "start" && option !== "stop" && option !== "status" && option !== "pidof") continue;
      if (command !== undefined && command !== option)
        throw new UsageError(`give --${command} or --${option}, not both`);
      command = option;
    }
    if (line.error !== undefined) throw line.error;
    return carryOut(readRequest(command, line), invocation);
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    return reportFailure(name, error, command);
  }
}
