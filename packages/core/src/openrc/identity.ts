import type { User } from "../accounts.ts";
import { findGroup, findUser, parseId } from "../accounts.ts";
import type { Bytes } from "../bytes.ts";
import { quote } from "../bytes.ts";
import { Failure } from "../failure.ts";
import type { Occurrence } from "../options/parse.ts";

export interface Identity {
  readonly user: User | undefined;
  /** Absent: the caller's. */
  readonly gid: number | undefined;
}

function userNamed(text: Bytes): User {
  const user = findUser(parseId(text) ?? text);
  if (user === undefined) throw new Failure(`user ${quote(text)} not found`);
  return user;
}

function gidNamed(text: Bytes): number {
  const group = findGroup(parseId(text) ?? text);
  if (group === undefined) throw new Failure(`group ${quote(text)} not found`);
  return group.gid;
}

/** Resolves `--user USER[:GROUP]` and `--group`. Of the two ways to name a group, the later wins. */
export function readIdentity(options: readonly Occurrence<string>[]): Identity {
  let [userText, groupText]: (Bytes | undefined)[] = [];
  for (const { name, value = "" } of options) {
    if (name === "group") groupText = value;
    if (name !== "user") continue;
    const [, user = "", group = ""] = /^([^:]*):?(.*)$/s.exec(value) ?? [];
    [userText, groupText] = [user, group === "" ? groupText : group];
  }
  const user = userText === undefined ? undefined : userNamed(userText);
  return { user, gid: groupText === undefined ? user?.gid : gidNamed(groupText) };
}

/** Expands a leading `~`, to `home`, or `~NAME`. */
export function expandHome(path: Bytes, home: Bytes | undefined): Bytes {
  const [, name, rest = ""] = /^~([^/]*)(.*)$/s.exec(path) ?? [];
  if (name === undefined) return path;
  const directory = name === "" ? home : userNamed(name).home;
  if (directory === undefined) throw new Failure(`cannot expand ${quote(path)}: HOME is not set`);
  return directory + rest;
}
