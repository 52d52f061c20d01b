import type { Bytes } from "../bytes.ts";
import type { Step } from "../launch/plan.ts";
import type { ProcessIdentity } from "../process/identity.ts";
import { isAlive } from "../process/identity.ts";
import { hasProcessTable, parseStat } from "../process/table.ts";
import { orNothing } from "../system/errno.ts";
import { sys } from "../system/native.ts";
import { findRunDirectory, makeRunDirectory, nameFor } from "./directory.ts";

// A supervisor can be killed between launching a daemon and writing down its pid, and when parked it launches long
// before it can write. So each daemon's process records itself, under its service's key, before the exec.

const recordLimit = 4096;

function pathIn(directory: Bytes | undefined, key: Bytes): Bytes | undefined {
  return directory === undefined ? undefined : `${directory}/birth-${nameFor(key)}`;
}

/** The first steps of a supervised daemon's plan. None where there is no run directory, or no /proc. */
export function stepsToRecordBirth(key: Bytes): Step[] {
  const path = hasProcessTable() ? pathIn(makeRunDirectory(), key) : undefined;
  return path === undefined ? [] : [{ kind: "recordBirth", path }];
}

/** The service's newest daemon, if it is alive. Ask after finding the supervisor dead: then no other can follow. */
export function lastBorn(key: Bytes): ProcessIdentity | undefined {
  const path = hasProcessTable() ? pathIn(findRunDirectory(), key) : undefined;
  const text = (path !== undefined && orNothing(sys.readFile(path, recordLimit))) || "";
  const split = text.indexOf("\n");
  const status = parseStat(text.slice(split + 1));
  const process = status && { pid: status.pid, startTime: status.startTime, inode: text.slice(0, split) || undefined };
  return process !== undefined && isAlive(process) ? process : undefined;
}

export function forgetBirth(key: Bytes): void {
  const path = pathIn(findRunDirectory(), key);
  if (path !== undefined) sys.unlink(path);
}
