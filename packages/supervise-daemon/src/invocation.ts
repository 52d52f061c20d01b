import type { Bytes } from "@daemonbox/core/bytes";
import type { Environment } from "@daemonbox/core/environment";
import { valueIn } from "@daemonbox/core/environment";
import { checkServiceName } from "@daemonbox/core/openrc/state-folder";
import type { Line } from "./options.ts";

/** In order of precedence. */
const actions = ["reexec", "start", "stop", "signal"] as const;

export interface Invocation {
  readonly action: (typeof actions)[number];
  /** Today's form begins with the service's name, and 2016's does not. */
  readonly isNamedForm: boolean;
  readonly name: Bytes | undefined;
  /** The program and its arguments. */
  readonly command: readonly Bytes[];
  readonly line: Line;
}

/** Tells the two command lines apart, by the first argument. */
export function readInvocation(firstWord: Bytes | undefined, line: Line, environment: Environment): Invocation {
  const action = actions.find((candidate) => line.has(candidate)) ?? "start";
  const isBareWord = firstWord !== undefined && !/^[-~]|\//.test(firstWord);
  if (isBareWord && (action !== "start" || line.operands.length > 1)) {
    return { action, isNamedForm: true, name: checkServiceName(firstWord), command: line.operands.slice(1), line };
  }
  // RC_SVCNAME alone may have leaked from some service into one of its descendants.
  const name = valueIn(environment, "RC_OPENRC_PID") ? valueIn(environment, "RC_SVCNAME") : undefined;
  return { action, isNamedForm: false, name: name ? checkServiceName(name) : undefined, command: line.operands, line };
}
