import { Failure, renderFailure, UsageError } from "@daemonbox/core/failure";
import { superviseHere } from "@daemonbox/core/supervision/start";
import type { LineOf } from "../command-line.ts";
import { makeFrontend, ownFailure } from "./frontend.ts";
import { printWithoutWaiting } from "./notes.ts";
import { readService } from "./service.ts";
import { findTerminal } from "./terminal.ts";

export function run(line: LineOf<"run">): number {
  const terminal = findTerminal();
  try {
    const service = readService(line, terminal !== undefined);
    return superviseHere({ tool: "run", service, settings: { terminal } }, makeFrontend);
  } catch (error) {
    if (!(error instanceof Failure) || error instanceof UsageError) throw error;
    printWithoutWaiting(renderFailure("daemonbox: ", error));
    return ownFailure;
  }
}
