import type { Bytes } from "./bytes.ts";

/** Entries as execve(2) takes them: in order, with any repeats and any that lack `=`. */
export type Environment = readonly Bytes[];

export function variableName(entry: Bytes): Bytes {
  const equals = entry.indexOf("=");
  return equals < 0 ? entry : entry.slice(0, equals);
}

/** The first value, as getenv(3) finds it. */
export function valueIn(environment: Environment, name: Bytes): Bytes | undefined {
  const prefix = `${name}=`;
  return environment.find((entry) => entry.startsWith(prefix))?.slice(prefix.length);
}

/** Sets a variable in its place, or else at the end, as setenv(3) does. */
export function withVariable(environment: Environment, name: Bytes, value: Bytes): Environment {
  const index = environment.findIndex((entry) => entry.startsWith(`${name}=`));
  return index < 0 ? [...environment, `${name}=${value}`] : environment.with(index, `${name}=${value}`);
}

export function withoutVariables(environment: Environment, isUnwanted: (name: Bytes) => boolean): Environment {
  return environment.filter((entry) => !isUnwanted(variableName(entry)));
}
