import type { Bytes } from "../bytes.ts";
import type { Step } from "../launch/plan.ts";
import type { ProcessIdentity } from "../process/identity.ts";
import { isAlive } from "../process/identity.ts";
import { parseStat } from "../process/table.ts";
import { orNothing } from "../system/errno.ts";
import { sys } from "../system/native.ts";
import { findRunDirectory, makeRunDirectory, nameFor } from "./directory.ts";

// A supervisor can be killed between launching a daemon and writing down its pid, and when parked it launches long
// before it can write. So each daemon's process records itself, under its service's key, before the exec.

const recordLimit = 4096;

function pathIn(directory: Bytes | undefined, key: Bytes): Bytes | undefined {
  return directory === undefined ? undefined : `${directory}/birth-${nameFor(key)}`;
}

/** The first steps of a supervised daemon's plan. None where there is no run directory. */
export function stepsToRecordBirth(key: Bytes): Step[] {
  const path = pathIn(makeRunDirectory(), key);
  return path === undefined ? [] : [{ kind: "recordBirth", path }];
}

/** The service's newest daemon, if it is alive. Ask after finding the supervisor dead: then no other can follow. */
export function lastBorn(key: Bytes): ProcessIdentity | undefined {
  const path = pathIn(findRunDirectory(), key);
  const text = (path !== undefined && orNothing(sys.readFile(path, recordLimit))) || "";
  const [, pid, inode, status = ""] = /^(\d+)(?: (\S+))?\n(.*)/s.exec(text) ?? [];
  const process = { pid: Number(pid ?? 0), inode, startTime: parseStat(status)?.startTime };
  // A bare pid may be a stranger's by now.
  return (inode ?? process.startTime) !== undefined && isAlive(process) ? process : undefined;
}

export function forgetBirth(key: Bytes): void {
  const path = pathIn(findRunDirectory(), key);
  if (path !== undefined) sys.unlink(path);
}
