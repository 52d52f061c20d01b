import type { CallerRecord, OwnIdentity } from "@daemonbox/native";
import type { Bytes } from "../bytes.ts";
import { valueIn } from "../environment.ts";
import { sys } from "./native.ts";

/** What our caller gave us, before the runtime could change any of it. */
export const caller: CallerRecord = sys.callerRecord();

export const self: OwnIdentity = sys.ownIdentity();

/** A variable of the caller's environment. */
export function variable(name: Bytes): Bytes | undefined {
  return valueIn(caller.environment, name);
}
