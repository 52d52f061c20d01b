import type { Bytes } from "@daemonbox/core/bytes";
import type { Milliseconds } from "@daemonbox/core/durations";
import { Failure } from "@daemonbox/core/failure";
import type { Step } from "@daemonbox/core/launch/plan";
import { forgetPidfile } from "@daemonbox/core/pidfile";
import { sleepUntil } from "@daemonbox/core/system/descriptors";
import { check, E, failed } from "@daemonbox/core/system/errno";
import { forAppending, kindOf, Open } from "@daemonbox/core/system/files";
import { sys } from "@daemonbox/core/system/native";

// The files that a start opens as the caller, before any chroot. They stay open until we exit or exec.

export type PidfileStep = Extract<Step, { kind: "writePid" }>;

/** A logger started just before us may not have opened its FIFO yet. One that never does must not hang us. */
const longestWaitForReader: Milliseconds = 2000;
const readerPollingInterval: Milliseconds = 10;

/** Creates or empties the pidfile, so that one that cannot be written stops the start before anything runs. */
export function openPidfile(path: Bytes): PidfileStep {
  const what = `cannot write pidfile ${path}`;
  const kind = kindOf(sys.statLink(path));
  if (kind === "symlink" || kind === "fifo") throw new Failure(`${what}: it is a ${kind}, not a plain file`);
  const flags = Open.write + Open.create + Open.truncate + Open.noFollow + Open.nonBlocking;
  return { kind: "writePid", path, descriptor: check(sys.open(path, flags, 0o666), what) };
}

/** Takes back the pidfile of a start that failed. */
export function discardPidfile({ path, descriptor }: PidfileStep): void {
  if (kindOf(sys.statDescriptor(descriptor)) !== "file") return;
  if (failed(sys.unlink(path))) sys.truncate(descriptor, 0);
  forgetPidfile(path);
}

export function openOutput(path: Bytes): number {
  const deadline = sys.now() + longestWaitForReader;
  for (;;) {
    const outcome = sys.open(path, forAppending + Open.nonBlocking, 0o664);
    const lacksReader = outcome === E.NXIO && kindOf(sys.stat(path)) === "fifo";
    if (lacksReader && sys.now() < deadline) {
      sleepUntil(sys.now() + readerPollingInterval);
      continue;
    }
    const wayOut = lacksReader ? "it is a FIFO that nobody reads: start its reader first" : undefined;
    const file = check(outcome, `cannot open the --output file ${path}`, wayOut);
    sys.setNonBlocking(file, false);
    return file;
  }
}
