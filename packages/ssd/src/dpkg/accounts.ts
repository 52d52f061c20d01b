import type { User } from "@daemonbox/core/accounts";
import { findGroup, findUser } from "@daemonbox/core/accounts";
import type { Bytes } from "@daemonbox/core/bytes";
import { quote } from "@daemonbox/core/bytes";
import { Failure } from "@daemonbox/core/failure";
import type { DpkgLine } from "./options.ts";
import { parseNumber, splitAtColon } from "./values.ts";

export interface Accounts {
  /** The uid that `--user` matches. */
  readonly owner?: number | undefined;
  readonly runAs?: User | undefined;
  readonly gid?: number | undefined;
}

function userOf(text: Bytes, option: string): User {
  const user = findUser(parseNumber(text) ?? text);
  if (user === undefined) throw new Failure(`${option}: there is no user ${quote(text)}`);
  return user;
}

function gidOf(text: Bytes): number {
  const gid = parseNumber(text) ?? findGroup(text)?.gid;
  if (gid === undefined) throw new Failure(`there is no group ${quote(text)}`);
  return gid;
}

/** `--group` and the group in `--chuid` are one setting. */
function lastGroup(line: DpkgLine): Bytes | undefined {
  const groups = line.options.map(({ name, value = "" }) =>
    name === "group" ? value : name === "chuid" ? splitAtColon(value)[1] : undefined,
  );
  return groups.findLast((group) => group !== undefined);
}

export function lookUpAccounts(line: DpkgLine): Accounts {
  const [user, group, chuid] = [line.last("user"), lastGroup(line), line.last("chuid")];
  const owner = user === undefined ? undefined : (parseNumber(user) ?? userOf(user, "--user").uid);
  const gid = group === undefined ? undefined : gidOf(group);
  const runAs = chuid === undefined ? undefined : userOf(splitAtColon(chuid)[0], "--chuid");
  return { owner, runAs, gid: gid ?? runAs?.gid };
}
