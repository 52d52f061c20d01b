import { quote } from "@daemonbox/core/bytes";
import type { Milliseconds } from "@daemonbox/core/durations";
import { describeDuration } from "@daemonbox/core/durations";
import { Failure } from "@daemonbox/core/failure";
import { launch } from "@daemonbox/core/launch/launch";
import { prunePidfileRecords } from "@daemonbox/core/pidfile";
import { waitForChild } from "@daemonbox/core/process/children";
import type { ProcessIdentity } from "@daemonbox/core/process/identity";
import { isAlive } from "@daemonbox/core/process/identity";
import { describeEnd, exitCodeOf } from "@daemonbox/core/process/status";
import { withStartLock } from "@daemonbox/core/run-directory/lock";
import { sleepUntil } from "@daemonbox/core/system/descriptors";
import { sys } from "@daemonbox/core/system/native";
import { CodedFailure, Exit } from "../exit.ts";
import { planFor } from "../launch-plan.ts";
import { observe } from "../observe.ts";
import { awaitView } from "../sentinel/find.ts";
import { startSentinel } from "../sentinel/start.ts";
import type { Service } from "../service.ts";
import { announce, deadlineAfter, notice } from "../service.ts";
import { keyOf, look } from "../sources/source.ts";

const longestPause: Milliseconds = 50;

function runCommand(service: Service, deadline: Milliseconds | undefined): void {
  const { command, timeout = 0 } = service;
  const { pid } = launch(planFor(service, command));
  const status = waitForChild(pid, deadline);
  if (status === 0) return;
  const name = `the command ${quote("words" in command ? command.words.join(" ") : command.text)}`;
  if (status === undefined)
    throw new Failure(`timed out: ${name} (pid ${pid}) is still in the foreground after ${describeDuration(timeout)}`, {
      wayOut: "if it does not put itself in the background, use --sentinel",
    });
  // These are how a shell says that it could not execute a program, and that it found none.
  const isMissing = "shell" in command && (exitCodeOf(status) === 126 || exitCodeOf(status) === 127);
  throw new CodedFailure(isMissing ? Exit.notInstalled : Exit.failed, `${name} ${describeEnd(status)}`);
}

/** No event tells of a new process or of a pid file's content, so this polls. */
function waitUntilShown({ source, program, timeout = 0 }: Service, deadline: Milliseconds | undefined): void {
  for (let pause = 1; look(source).listed.length === 0; pause = Math.min(pause * 2, longestPause)) {
    if (deadline !== undefined && sys.now() >= deadline) {
      const cause = "path" in source ? `${source.path} names no living process` : "no process matches";
      throw new Failure(`timed out: ${program} did not come up within ${describeDuration(timeout)}: ${cause}`);
    }
    sleepUntil(Math.min(sys.now() + pause, deadline ?? Number.POSITIVE_INFINITY));
  }
}

/** Its command may not show in the source yet. One that has finished, or is leaving, only has output left to deliver. */
function isAtWork(sentinel: ProcessIdentity): boolean {
  const view = awaitView(sentinel, () => true, undefined);
  return view === undefined ? isAlive(sentinel) : view.phase !== "finished";
}

/** The lock is held until the service can be seen, so that of many starts at once only one runs the command. */
export function start(service: Service): number {
  return withStartLock(keyOf(service.source), () => {
    const { listed, damage, sentinels } = observe(service);
    if (listed.length > 0 || sentinels.some(isAtWork)) {
      notice(service, `${service.program} is already running`);
      return Exit.done;
    }
    if (damage !== undefined) notice(service, `${damage.message}; starting anyway`);
    announce(service, "Starting");
    prunePidfileRecords();
    if (service.sentinel !== undefined) startSentinel(service, service.sentinel);
    else {
      const deadline = deadlineAfter(service.timeout);
      runCommand(service, deadline);
      waitUntilShown(service, deadline);
    }
    return Exit.done;
  });
}
