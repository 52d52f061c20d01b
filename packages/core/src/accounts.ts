import type { Bytes } from "./bytes.ts";
import { capture } from "./launch/capture.ts";
import { LaunchFailure } from "./launch/failures.ts";
import { joinPath } from "./paths.ts";
import { cleanSavedText } from "./saved-text.ts";
import { orNothing } from "./system/errno.ts";
import { sys } from "./system/native.ts";

// A static binary has no NSS. We read the files, and ask getent(1) for what only LDAP, SSSD and their kin know.

export interface User {
  readonly name: Bytes;
  readonly uid: number;
  readonly gid: number;
  readonly home: Bytes;
}

export interface Group {
  readonly name: Bytes;
  readonly gid: number;
  readonly members: readonly Bytes[];
}

const databaseLimit = 256 * 1024 * 1024;
/** One more is -1, which tells the kernel to change nothing. */
const highestId = 4294967294;

/** A uid or gid written in decimal. */
export function parseId(text: Bytes | undefined): number | undefined {
  return text !== undefined && /^\d+$/.test(text) && Number(text) <= highestId ? Number(text) : undefined;
}

function rowsOf(text: Bytes): Bytes[][] {
  const lines = text.split("\n").filter((line) => /^[^#+-]/.test(line));
  return lines.map((line) => line.split(":"));
}

function parseUsers(text: Bytes): User[] {
  return rowsOf(text).flatMap(([name = "", , uidText, gidText, , home = ""]) => {
    const [uid, gid] = [parseId(uidText), parseId(gidText)];
    return uid === undefined || gid === undefined ? [] : [{ name, uid, gid, home }];
  });
}

function parseGroups(text: Bytes): Group[] {
  return rowsOf(text).flatMap(([name = "", , gidText, members = ""]) => {
    const gid = parseId(gidText);
    return gid === undefined ? [] : [{ name, gid, members: members.split(/[, \t]+/) }];
  });
}

function readDatabase(path: Bytes): Bytes {
  return cleanSavedText(orNothing(sys.readFile(path, databaseLimit)) ?? "");
}

/** The caller's `PATH` and loader variables are meant for the daemon, so getent gets none of them. */
function askGetent(database: string, key: Bytes | number): Bytes {
  if (key === "" || String(key).startsWith("-")) return "";
  const answer = capture({ path: "getent", search: true, words: ["getent", database, String(key)], environment: [] });
  return answer instanceof LaunchFailure ? "" : answer.output;
}

/** By name, or by uid when given a number. */
export function findUser(key: Bytes | number): User | undefined {
  const local = parseUsers(readDatabase("/etc/passwd")).find((user) => user.name === key || user.uid === key);
  if (local !== undefined || (typeof key === "string" && /^\d+$/.test(key))) return local;
  return parseUsers(askGetent("passwd", key))[0];
}

/** By name, or by gid when given a number. */
export function findGroup(key: Bytes | number): Group | undefined {
  const local = parseGroups(readDatabase("/etc/group")).find((group) => group.name === key || group.gid === key);
  if (local !== undefined || (typeof key === "string" && /^\d+$/.test(key))) return local;
  return parseGroups(askGetent("group", key))[0];
}

function hasOtherGroupSources(): boolean {
  const lines = readDatabase("/etc/nsswitch.conf").match(/^[ \t]*(?:group|initgroups):[^#\n]*/gm) ?? [];
  return lines.some((line) => /\w/.test(line.replace(/^[^:]*:|\[[^\]]*\]|\bfiles\b/g, "")));
}

/** What initgroups(3) gives: `gid`, and each group that lists the user. With `root`, by that tree's files alone. */
export function groupsOf(userName: Bytes, gid: number, root?: Bytes): number[] {
  const groups = parseGroups(readDatabase(joinPath(root ?? "/", "etc/group")));
  const local = groups.filter((group) => group.members.includes(userName)).map((group) => group.gid);
  const answer = root === undefined && hasOtherGroupSources() ? askGetent("initgroups", userName) : "";
  const remote = answer.slice(userName.length).match(/\d+/g) ?? [];
  return [...new Set([gid, ...local, ...remote.map(Number)])];
}
