import type { Bytes } from "../bytes.ts";
import type { Milliseconds } from "../durations.ts";
import type { WaitStatus } from "../process/status.ts";

export type Health = "unknown" | "healthy" | "unhealthy";

/** One service, as `daemonbox status` learns of it from its supervisor's saved state. */
export interface ServiceReport {
  readonly name: Bytes;
  readonly state: "starting" | "running" | "waiting" | "stopping" | "down";
  /** As the supervisor's pid namespace numbers it. */
  readonly pid: number | undefined;
  /** On the monotonic clock. */
  readonly startedAt: Milliseconds | undefined;
  readonly restarts: number;
  /** Undefined for a service with no health check. */
  readonly health: Health | undefined;
  readonly lastStatus: WaitStatus | undefined;
  readonly command: readonly Bytes[];
}
