import { groupsOf } from "@daemonbox/core/accounts";
import type { Bytes } from "@daemonbox/core/bytes";
import { withVariable } from "@daemonbox/core/environment";
import type { Plan, Step } from "@daemonbox/core/launch/plan";
import { leadingInteger } from "@daemonbox/core/pidfile";
import { caller, self } from "@daemonbox/core/system/caller";
import { check } from "@daemonbox/core/system/errno";
import { exists } from "@daemonbox/core/system/files";
import { sys } from "@daemonbox/core/system/native";
import type { Accounts } from "./accounts.ts";
import type { Request } from "./request.ts";

function niceStep(text: Bytes | undefined): Step | undefined {
  const increment = leadingInteger(text ?? "");
  if (!increment) return undefined;
  const current = 20 - check(sys.priority(), "cannot read our nice value");
  return { kind: "nice", value: Math.max(-20, Math.min(19, current + increment)) };
}

function identitySteps({ runAs, gid }: Accounts, root: Bytes | undefined): Step[] {
  if (gid === undefined) return [];
  if (runAs === undefined) return [{ kind: "gid", gid }];
  // Setting the groups takes privilege, which a user who changes to itself need not have.
  if (runAs.uid === self.uid && gid === self.gid) return [];
  return [
    { kind: "gid", gid },
    { kind: "groups", gids: groupsOf(runAs.name, gid, root) },
    { kind: "uid", uid: runAs.uid },
  ];
}

/** What a start does in the foreground and in the background alike. */
export function planStart({ line, scheduler, ioPriority }: Request, accounts: Accounts): Plan {
  const path = line.last("startas") ?? line.last("exec") ?? "";
  const root = line.last("chroot");
  const home = accounts.runAs?.home;
  const steps: (Step | undefined)[] = [
    niceStep(line.last("nicelevel")),
    scheduler,
    ioPriority,
    root === undefined ? undefined : { kind: "chroot", path: root },
    { kind: "chdir", path: line.last("chdir") ?? "/" },
    ...identitySteps(accounts, root),
  ];
  return {
    steps: steps.filter((step) => step !== undefined),
    target: {
      path,
      words: [path, ...line.operands],
      environment: home && exists(home) ? withVariable(caller.environment, "HOME", home) : caller.environment,
      blockedSignals: caller.blockedSignals,
      ignoredSignals: caller.ignoredSignals,
    },
  };
}
