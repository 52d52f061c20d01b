import type { Bytes } from "@daemonbox/core/bytes";
import { withVariable } from "@daemonbox/core/environment";
import { launch } from "@daemonbox/core/launch/launch";
import type { Placements, Plan, Step } from "@daemonbox/core/launch/plan";
import { openNull } from "@daemonbox/core/launch/streams";
import { rememberPidfile } from "@daemonbox/core/pidfile";
import { Open } from "@daemonbox/core/system/files";
import { sys } from "@daemonbox/core/system/native";
import type { PidfileStep } from "./files.ts";
import { discardPidfile, openOutput, openPidfile } from "./files.ts";
import type { DpkgLine } from "./options.ts";
import type { Report } from "./report.ts";

/** A new pidfile is 0644 whatever the umask. */
function openPublicPidfile(path: Bytes): PidfileStep {
  const umask = sys.setUmask(0o022);
  try {
    return openPidfile(path);
  } finally {
    sys.setUmask(umask);
  }
}

function placeDescriptors(line: DpkgLine): Placements {
  const keepsAll = line.has("no-close");
  const path = line.last("output");
  const output = path !== undefined ? openOutput(path) : keepsAll ? undefined : openNull(Open.write + Open.append);
  const sources = new Map(
    keepsAll ? sys.inheritableDescriptors().map((open) => [open, open]) : [[0, openNull(Open.read)]],
  );
  if (output !== undefined) sources.set(1, output).set(2, output);
  return [...sources];
}

/** Starts the program detached and returns its pid once it is executing. A failure leaves no process and no pidfile. */
export function launchDetached(line: DpkgLine, plan: Plan, notifySocket: Bytes | undefined, report: Report): number {
  const path = line.has("make-pidfile") ? line.last("pidfile") : undefined;
  const pidfile = path === undefined ? undefined : openPublicPidfile(path);
  try {
    const steps: Step[] = [
      { kind: "newSession" },
      { kind: "detach" },
      ...(pidfile === undefined ? [] : [pidfile]),
      ...plan.steps,
      { kind: "descriptors", placements: placeDescriptors(line) },
    ];
    const inherited = plan.target.environment;
    const environment = notifySocket === undefined ? inherited : withVariable(inherited, "NOTIFY_SOCKET", notifySocket);
    const { pid, warnings } = launch({ steps, target: { ...plan.target, environment } });
    if (path !== undefined) rememberPidfile(path, pid);
    for (const warning of warnings) report.warn(warning);
    return pid;
  } catch (error) {
    if (pidfile !== undefined) discardPidfile(pidfile);
    throw error;
  }
}
