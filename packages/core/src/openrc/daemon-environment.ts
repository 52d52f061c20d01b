import type { User } from "../accounts.ts";
import type { Bytes } from "../bytes.ts";
import type { Environment } from "../environment.ts";
import { valueIn, variableName, withoutVariables, withVariable } from "../environment.ts";
import type { Occurrence } from "../options/parse.ts";
import { badValue } from "./values.ts";
import { parseRelease } from "./variables.ts";

const usualHelperFolders: readonly Bytes[] = ["/lib/rc", "/usr/lib/rc", "/libexec/rc", "/usr/libexec/rc"];

/** Each release keeps a different set of its own variables from daemons, and some daemons rely on the rest. */
function isOpenRcsOwn(name: Bytes, release: number): boolean {
  if (release >= 62) return /^(?:RC|SSD|EINFO)_/.test(name) || (release >= 63 && name === "SVCNAME");
  return /^(?:RC_(?!(?:SVCNAME|SERVICE)$)|SSD_(?:NICELEVEL|IONICELEVEL|OOM_SCORE_ADJ)$)/.test(name);
}

function withoutOpenRc(callers: Environment): Environment {
  const release = parseRelease(valueIn(callers, "RC_VERSION")) ?? Number.POSITIVE_INFINITY;
  const environment = withoutVariables(callers, (name) => isOpenRcsOwn(name, release));
  const [path, helpers] = [valueIn(callers, "PATH"), valueIn(callers, "RC_LIBEXECDIR")];
  if (path === undefined) return environment;
  const unwanted = (helpers === undefined ? usualHelperFolders : [helpers]).flatMap((folder) => [
    `${folder}/bin`,
    `${folder}/sbin`,
  ]);
  return withVariable(
    environment,
    "PATH",
    path
      .split(":")
      .filter((entry) => !unwanted.includes(entry))
      .join(":"),
  );
}

function withAccount(environment: Environment, { home, name }: User): Environment {
  return withVariable(withVariable(environment, "HOME", home), "USER", name);
}

/** The caller's environment less OpenRC's own, with `--user` and `--env` applied in the order given. */
export function daemonEnvironment(
  callers: Environment,
  options: readonly Occurrence<string>[],
  user: User | undefined,
  findCaller: () => User | undefined,
): Environment {
  let environment = withoutOpenRc(callers);
  const [home, userName] = [valueIn(callers, "HOME"), valueIn(callers, "USER")];
  const account = user === undefined && (home === undefined || userName === undefined) ? findCaller() : undefined;
  if (account !== undefined)
    environment = withAccount(environment, { ...account, home: home ?? account.home, name: userName ?? account.name });

  for (const { name: option, value = "" } of options) {
    if (option === "user" && user !== undefined) environment = withAccount(environment, user);
    if (option !== "env") continue;
    const name = variableName(value);
    if (name === "") throw badValue("--env", value, "give NAME=VALUE, or NAME alone to remove it");
    environment =
      name === value
        ? withoutVariables(environment, (other) => other === name)
        : withVariable(environment, name, value.slice(name.length + 1));
  }
  return environment;
}
