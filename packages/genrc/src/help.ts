import { renderOptionHelp } from "@daemonbox/core/options/help";
import type { OptionTable } from "@daemonbox/core/options/table";
import { version } from "@daemonbox/core/version";
import { options } from "./options.ts";
import { verbSummaries } from "./verbs/names.ts";

const verbChoice = `{${Object.keys(verbSummaries).join("|")}}`;

function help(): string {
  const verbs = Object.entries(verbSummaries).map(([verb, summary]) => `  ${verb.padEnd(10)}${summary}\n`);
  return `Usage: genrc [OPTION...] ${verbChoice}
Start, stop, reload or report on a service: the whole body of an init script.

Verbs:
${verbs.join("")}${renderOptionHelp(options)}
Sources:
  FILE:NAME                  the pid is in this file
  CONFIG:LANG:FILE:FQRN      a statement in FILE names the pid file (BIND DHCPD GIT GRECS META1 PATH)
  GREP:FILE:s/RX/REPL/FLAGS  the first matching line of FILE, edited, is the pid
  PROC[:[EXE][:FLAGS]]       processes in /proc that match EXE (flags: x p e g i c r a)
  PS[:[EXE][:FLAGS]]         the same, from the output of ps -ef

A variable such as GENRC_COMMAND stands for the option of the same name. See genrc(8).
`;
}

function usage(): string {
  const table: OptionTable = options;
  const items = Object.entries(table).map(([name, { value, optionalValue }]) => {
    if (value === undefined) return `[--${name}]`;
    return optionalValue ? `[--${name}[=${value}]]` : `[--${name}=${value}]`;
  });
  const lines = [...items, verbChoice].join(" ").match(/\S.{0,65}(?= |$)/g) ?? [];
  return `Usage: genrc ${lines.join("\n             ")}\n`;
}

/** The options that print a text and end the run. */
export const information = { help, usage, version: (): string => `genrc (daemonbox) ${version}\n` } as const;
