import type { Bytes } from "@daemonbox/core/bytes";
import { printable } from "@daemonbox/core/bytes";
import { describeDuration } from "@daemonbox/core/durations";
import { Failure } from "@daemonbox/core/failure";
import { waitForEnd } from "@daemonbox/core/process/identity";
import { printOut } from "@daemonbox/core/system/descriptors";
import { Exit, StatusExit } from "../exit.ts";
import { observeOrFail } from "../observe.ts";
import type { Service } from "../service.ts";
import { deadlineAfter } from "../service.ts";
import { describeTargets } from "./targets.ts";

export function status(service: Service): number {
  const report = (text: Bytes, code: number): number => {
    if (service.verbosity !== "quiet") printOut(`${printable(service.program)} ${text}\n`);
    return code;
  };
  const { listed, isStale } = observeOrFail(service);
  if (listed.length > 0) return report(`is running (${describeTargets({ processes: listed })})`, StatusExit.running);
  if (isStale) return report("is not running (stale pid file)", StatusExit.stalePidfile);
  return report("is not running", StatusExit.notRunning);
}

/** It looks again after each end, since others may have come. A sentinel's restarts are one run of the service. */
export function wait(service: Service): number {
  const { program, explicitTimeout } = service;
  const deadline = deadlineAfter(explicitTimeout);
  for (;;) {
    const { listed, sentinels } = observeOrFail(service);
    if (listed.length + sentinels.length === 0) return Exit.done;
    if (!waitForEnd([...listed, ...sentinels], deadline))
      throw new Failure(`timed out: ${program} is still running after ${describeDuration(explicitTimeout ?? 0)}`);
  }
}
