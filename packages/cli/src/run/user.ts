import { findGroup, findUser, groupsOf, parseId } from "@daemonbox/core/accounts";
import type { Bytes } from "@daemonbox/core/bytes";
import { quote } from "@daemonbox/core/bytes";
import { Failure } from "@daemonbox/core/failure";
import type { Step } from "@daemonbox/core/launch/plan";
import { self } from "@daemonbox/core/system/caller";
import { badValue } from "./values.ts";

export interface UserSwitch {
  readonly steps: readonly Step[];
  /** Entries for the environment. */
  readonly variables: readonly Bytes[];
}

/** What `--user USER[:GROUP]` calls for. */
export function switchTo(text: Bytes): UserSwitch {
  const [, userText, groupText] = /^([^:]+)(?::([^:]+))?$/.exec(text) ?? [];
  if (userText === undefined) throw badValue("user", text, "not USER or USER:GROUP");
  const account = findUser(parseId(userText) ?? userText);
  const uid = account?.uid ?? parseId(userText);
  if (uid === undefined) throw new Failure(`no user is named ${quote(userText)}`);
  // A user with no account must not be left in root's group.
  const gid = groupText === undefined ? (account?.gid ?? uid) : (parseId(groupText) ?? findGroup(groupText)?.gid);
  if (gid === undefined) throw new Failure(`no group is named ${quote(groupText ?? "")}`);

  const gids = account === undefined || groupText !== undefined ? [gid] : groupsOf(account.name, gid);
  const name = account?.name ?? String(uid);
  return {
    // Anybody may name themselves, though only root can set the list of groups.
    steps: [
      { kind: "groups", gids, optional: uid === self.uid },
      { kind: "gid", gid, optional: uid === self.uid && account === undefined && groupText === undefined },
      { kind: "uid", uid },
    ],
    variables: [`HOME=${account?.home || "/"}`, `USER=${name}`, `LOGNAME=${name}`],
  };
}
