import type { Bytes } from "../bytes.ts";
import type { Placements, Plan } from "../launch/plan.ts";
import type { LogFile } from "../logging/log-file.ts";
import type { SyslogSource } from "../logging/syslog.ts";
import type { Notification } from "../readiness.ts";
import type { Policy } from "./policy.ts";

export type Destination =
  /** A program that reads the pipe as its standard input, and is restarted when it ends. */
  | { readonly kind: "logger"; readonly plan: Plan }
  | { readonly kind: "file"; readonly file: LogFile }
  | { readonly kind: "syslog"; readonly source: SyslogSource };

/** A pipe that the daemon has as `targets`. The supervisor holds both ends, so it outlasts each daemon and logger. */
export interface Output {
  readonly targets: readonly number[];
  readonly destination: Destination;
}

/** All that a supervisor is told, as plain data. No plan here has a "descriptors" step: the supervisor adds it. */
export interface Service {
  readonly name: Bytes;
  /** What `daemonbox status` shows. */
  readonly command: readonly Bytes[];
  readonly policy: Policy;
  /** It must start a session or group, if the policy's scope is more than the daemon. */
  readonly plan: Plan;
  /** The supervisor's own descriptors that the daemon gets. Outputs and "open" steps go over them. */
  readonly placements: Placements;
  readonly outputs: readonly Output[];
  readonly notification?: Notification | undefined;
  readonly check?: Plan | undefined;
  readonly remedy?: Plan | undefined;
}

// biome-ignore format: one pair a stream
export const standardStreams: Placements = [[0, 0], [1, 1], [2, 2]];

/** Gives a plan its descriptors. Of two for one number, the later wins. */
export function withDescriptors({ steps, target }: Plan, placements: Placements): Plan {
  return { steps: [{ kind: "descriptors", placements: [...new Map(placements)] }, ...steps], target };
}
