/** Users and groups in a sandbox's /etc. Adding one needs the overlays. */
import type { SandboxFiles } from "./files.ts";

export interface Identity {
  uid: number;
  gid: number;
  groups?: number[];
}

export interface NewUser {
  uid?: number;
  /** Supplementary groups, which must exist. */
  groups?: string[];
  home?: string;
  shell?: string;
}

/** What the `accounts` option adds. Each user has a group of the same name and number; alice is also in crew. */
export const accounts = { alice: 4001, bob: 4002, crew: 4100 } as const;

function entries(files: SandboxFiles, path: string): string[][] {
  return files.lines(path).map((line) => line.split(":"));
}

/** Drops any entry of the same name, so that the host's accounts make no difference. */
function putEntry(files: SandboxFiles, path: string, fields: (string | number)[]): void {
  const kept = files.lines(path).filter((line) => !line.startsWith(`${fields[0]}:`));
  files.write(path, `${[...kept, fields.join(":")].join("\n")}\n`, files.stat(path).mode & 0o777);
}

function unusedId(files: SandboxFiles): number {
  const used = new Set([...entries(files, "/etc/passwd"), ...entries(files, "/etc/group")].map(([, , id]) => id));
  let id = 4200;
  while (used.has(String(id))) id++;
  return id;
}

export function addGroup(files: SandboxFiles, name: string, gid: number = unusedId(files)): number {
  putEntry(files, "/etc/group", [name, "x", gid, ""]);
  return gid;
}

export function addUser(files: SandboxFiles, name: string, user: NewUser = {}): number {
  const { uid = unusedId(files), groups = [], home = `/var/lib/${name}`, shell = "/bin/sh" } = user;
  addGroup(files, name, uid);
  putEntry(files, "/etc/passwd", [name, "x", uid, uid, "", home, shell]);
  if (files.exists("/etc/shadow")) putEntry(files, "/etc/shadow", [name, "*", 1, "", "", "", "", "", ""]);
  if (user.home === undefined) files.chown(files.mkdir(home), uid);
  for (const group of groups) {
    const [, , gid, members] = entries(files, "/etc/group").find(([found]) => found === group) ?? [];
    if (gid === undefined) throw new Error(`the sandbox has no group ${group}`);
    putEntry(files, "/etc/group", [group, "x", gid, members ? `${members},${name}` : name]);
  }
  return uid;
}

export function addTestAccounts(files: SandboxFiles): void {
  addGroup(files, "crew", accounts.crew);
  addUser(files, "alice", { uid: accounts.alice, groups: ["crew"] });
  addUser(files, "bob", { uid: accounts.bob });
}

export function identityOf(files: SandboxFiles, name: string): Identity {
  const [, , uid, gid] = entries(files, "/etc/passwd").find(([found]) => found === name) ?? [];
  if (uid === undefined) throw new Error(`the sandbox has no user ${name}`);
  const memberships = entries(files, "/etc/group").filter(([, , , members]) => members?.split(",").includes(name));
  return { uid: Number(uid), gid: Number(gid), groups: [gid, ...memberships.map(([, , id]) => id)].map(Number) };
}
