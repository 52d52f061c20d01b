import { groupsOf } from "@daemonbox/core/accounts";
import type { Environment } from "@daemonbox/core/environment";
import { withoutVariables, withVariable } from "@daemonbox/core/environment";
import type { Plan, Step } from "@daemonbox/core/launch/plan";
import { caller, self } from "@daemonbox/core/system/caller";
import { absolutePath } from "@daemonbox/core/system/files";
import type { Command } from "./command.ts";
import { programFor } from "./command.ts";
import { variableNames } from "./settings/given.ts";
import type { Settings } from "./settings/settings.ts";

/** Our variables are left out, so that a service which calls another init script does not pass its settings on. */
function environmentFor({ user, directory }: Settings): Environment {
  const added = {
    ...(user && { HOME: user.home, USER: user.name, LOGNAME: user.name }),
    ...(directory && { PWD: absolutePath("").replace(/(?<=.)\/$/, "") }),
  };
  const inherited = withoutVariables(caller.environment, (name) => variableNames.includes(name));
  return Object.entries(added).reduce(
    (environment, [name, value]) => withVariable(environment, name, value),
    inherited,
  );
}

function identitySteps({ user, groups }: Settings): Step[] {
  const [gid = user?.gid, ...others] = groups?.map((group) => group.gid) ?? [];
  if (gid === undefined) return [];
  const gids = groups === undefined && user !== undefined ? groupsOf(user.name, gid) : others;
  // Only root may set its groups. Anybody else who names their own account keeps the ones they have.
  const isOwnAccount = self.uid !== 0 && user?.uid === self.uid && groups === undefined;
  if (isOwnAccount) return [];
  const steps: Step[] = [
    { kind: "groups", gids },
    { kind: "gid", gid },
  ];
  return user === undefined ? steps : [...steps, { kind: "uid", uid: user.uid }];
}

/** Limits come first, since only root may raise them. */
export function planFor(settings: Settings, command: Command): Plan {
  return {
    steps: [...settings.limits, ...identitySteps(settings)],
    target: programFor(command, environmentFor(settings)),
  };
}
