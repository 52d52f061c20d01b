import type { Bytes } from "../bytes.ts";
import { quote } from "../bytes.ts";
import { Failure } from "../failure.ts";
import { capture } from "../launch/capture.ts";
import { LaunchFailure } from "../launch/failures.ts";
import type { Plan, Step } from "../launch/plan.ts";
import { shellCommand } from "../launch/plan.ts";
import type { ProcessSettings } from "./process-settings.ts";

/** Succeeds if the shell knows $0 as a keyword, a built-in or a program that it may run. */
const lookUp = 'case $0 in */*) test -f "$0" && test -x "$0" ;; *) command -v "$0" ;; esac';

/** A command's first word, where that is plainly what it runs: no assignment, quoting or function definition. */
const plainProgram = /^[ \t]*(?:exec[ \t]+)?([\w./][\w./+-]*)(?:[ \t]+[^( \t]|[ \t]*$)/;

/**
 * The plan of a logger, less its descriptors. A shell would report a missing program only after we had called the
 * start a success, so the program is first looked up just as the logger will do it.
 */
export function loggerPlan(command: Bytes, { surroundings, privileges, environment }: ProcessSettings): Plan {
  const steps: Step[] = [{ kind: "newSession" }, ...surroundings, ...privileges];
  const target = shellCommand(command, environment);
  const program = plainProgram.exec(command)?.[1];
  const found = program === undefined ? undefined : capture({ ...target, words: ["sh", "-c", lookUp, program] }, steps);
  const what = `cannot start logger ${quote(command)}`;
  if (found instanceof LaunchFailure) throw found.stage === "exec" ? new Failure(`${what}: ${found.message}`) : found;
  if (found?.succeeded === false) throw new Failure(`${what}: ${program} was not found, or may not be executed`);
  return { steps, target };
}
