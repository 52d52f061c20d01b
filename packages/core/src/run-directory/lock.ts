import type { Bytes } from "../bytes.ts";
import type { Milliseconds } from "../durations.ts";
import { sleepUntil } from "../system/descriptors.ts";
import { E, failed, orNothing } from "../system/errno.ts";
import { Open } from "../system/files.ts";
import { sys } from "../system/native.ts";
import { makeRunDirectory, nameFor } from "./directory.ts";

/** A holder that takes longer is stopped or hung, and must not keep a service down for good. */
const longestWait: Milliseconds = 60_000;
const longestPause: Milliseconds = 20;

function acquire(path: Bytes): number | undefined {
  const deadline = sys.now() + longestWait;
  for (let pause = 1; sys.now() < deadline; pause = Math.min(pause * 2, longestPause)) {
    const file = sys.open(path, Open.read + Open.create + Open.noFollow + Open.nonBlocking, 0o600);
    if (failed(file)) return undefined;
    const locked = sys.tryLock(file);
    // The holder before us removes the file, and a lock on a removed file excludes nobody.
    if (!failed(locked) && orNothing(sys.statDescriptor(file))?.links !== 0) return file;
    sys.close(file);
    if (failed(locked) && locked !== E.AGAIN) return undefined;
    if (failed(locked)) sleepUntil(sys.now() + pause);
  }
  return undefined;
}

/**
 * Runs `start` while no other start of our user with the same key runs, or anyway if no lock can be had. The key
 * is the pidfile's `canonicalPath`, where there is one. The lock is close-on-exec, so no daemon inherits it.
 * `start` may call `release` early, before a long wait.
 */
export function withStartLock<T>(key: Bytes, start: (release: () => void) => T): T {
  const directory = makeRunDirectory();
  const path = `${directory}/lock-${nameFor(key)}`;
  let file = directory === undefined ? undefined : acquire(path);
  const release = (): void => {
    if (file === undefined) return;
    sys.unlink(path);
    sys.close(file);
    file = undefined;
  };
  try {
    return start(release);
  } finally {
    release();
  }
}
