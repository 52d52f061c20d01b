import { execInPlace } from "@daemonbox/core/launch/launch";
import type { Plan } from "@daemonbox/core/launch/plan";
import { rememberPidfile } from "@daemonbox/core/pidfile";
import { self } from "@daemonbox/core/system/caller";
import { discardPidfile, openPidfile } from "./files.ts";
import type { DpkgLine } from "./options.ts";
import type { Report } from "./report.ts";

/** Turns this process into the program. */
export function becomeProgram(line: DpkgLine, { steps, target }: Plan, report: Report): never {
  const path = line.has("make-pidfile") ? line.last("pidfile") : undefined;
  const pidfile = path === undefined ? undefined : openPidfile(path);
  if (path !== undefined) rememberPidfile(path, self.pid);
  // In place, an optional step would fail unheard. So each is tried in earnest, and the rest go on after a warning.
  for (let left = pidfile === undefined ? steps : [pidfile, ...steps]; ; ) {
    const failure = execInPlace({ steps: left.map((step) => ({ ...step, optional: false })), target });
    const index = left.findIndex((step) => step.kind === failure.stage);
    if (pidfile !== undefined && left[index] === pidfile) discardPidfile(pidfile);
    if (!left[index]?.optional) throw failure;
    report.warn(failure);
    left = left.slice(index + 1);
  }
}
