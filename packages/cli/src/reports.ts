import type { Bytes } from "@daemonbox/core/bytes";
import { quote } from "@daemonbox/core/bytes";
import { Failure } from "@daemonbox/core/failure";
import type { ServiceReport } from "@daemonbox/core/resident/report";
import type { SavedState } from "@daemonbox/core/resident/saved-state";
import { reportSupervisor } from "@daemonbox/core/supervision/report";
import type { Tool } from "@daemonbox/core/tool";
import { tools } from "./tools.ts";

// Any user can make a file that looks like a saved state, so nothing that a tool reads from one is taken on trust.

const states: readonly unknown[] = ["starting", "running", "waiting", "stopping", "down"];
const healths: readonly unknown[] = [undefined, "unknown", "healthy", "unhealthy"];
/** No argument can be longer, by the kernel's limit. */
const longestWord = 131_072;

const isBytes = (value: unknown): value is Bytes =>
  typeof value === "string" && value.length <= longestWord && !/[^\0-\xff]/.test(value);

export const isCount = (value: unknown): value is number => Number.isSafeInteger(value) && (value as number) >= 0;

function isSoundReport(report: ServiceReport): boolean {
  const { name, state, pid, startedAt, restarts, health, lastStatus, command } = report;
  return (
    isBytes(name) &&
    states.includes(state) &&
    (pid === undefined || (isCount(pid) && pid > 0 && pid <= 0x7fffffff)) &&
    (startedAt === undefined || (Number.isFinite(startedAt) && startedAt >= 0)) &&
    isCount(restarts) &&
    healths.includes(health) &&
    (lastStatus === undefined || (isCount(lastStatus) && lastStatus <= 0xffff)) &&
    Array.isArray(command) &&
    command.every(isBytes)
  );
}

function reporterFor(name: string): Tool["report"] {
  return name === "run" ? reportSupervisor : tools.get(name)?.().report;
}

/** The services in a saved state, or why this release cannot use it. */
export function servicesIn(saved: SavedState): ServiceReport[] | Failure {
  const report = reporterFor(saved.tool);
  if (report === undefined)
    return new Failure(`the saved state is of an unknown tool, ${quote(saved.tool.slice(0, 40))}`);
  try {
    const services = report(saved);
    if (services.every(isSoundReport)) return services;
  } catch {
    // A value of the wrong shape throws whatever it happens to.
  }
  return new Failure("the saved state is damaged");
}
