import type { Completion, Option, OptionTable } from "@daemonbox/core/options/table";
import {
  type Grammar,
  IS_OPENRC,
  type Lookup,
  type Plain,
  resolve,
  singleQuote,
  spellings,
  withDescendants,
} from "./grammar.ts";

const LOOKUPS: Record<Lookup, string> = {
  file: "_files",
  directory: "_files -/",
  user: "_users",
  group: "_groups",
  command: '_alternative "commands:command:_command_names -e" "files:file:_files"',
  pid: "_pids",
};

const escapeSpecials = (text: string): string => text.replace(/[\\[\]:]/g, "\\$&");

function action(completion: Completion | undefined): string {
  if (completion === undefined) return " ";
  const choice = resolve(completion);
  if (typeof choice !== "string") return `(${choice.map(escapeSpecials).join(" ")})`;
  // After a space, _arguments passes on no options of its own.
  return choice === "command" ? ` ${LOOKUPS.command}` : LOOKUPS[choice];
}

/** Every option may be repeated, hence the star. */
function optionSpec(spelling: string, { value, optionalValue, help, complete }: Option): string {
  const description = `[${escapeSpecials(help)}]`;
  if (value === undefined) return `*${spelling}${description}`;
  const [long, short] = optionalValue ? ["=-", "-"] : ["=", "+"];
  const argument = `${optionalValue ? "::" : ":"}${escapeSpecials(value)}:${action(complete)}`;
  return `*${spelling}${spelling.startsWith("--") ? long : short}${description}${argument}`;
}

function callArguments(flags: string, options: OptionTable, operands: string[]): string {
  const specs = Object.entries(options).flatMap(([name, option]) =>
    spellings(name, option).map((spelling) => optionSpec(spelling, option)),
  );
  return [`_arguments ${flags} :`, ...[...specs, ...operands].map(singleQuote)].join(" \\\n    ");
}

function operandSpecs({ operand }: Plain): string[] {
  if (operand === undefined) return [];
  if (operand === "command") return ["(-)1:command:_command_names -e", "(-)*:argument:_files"];
  return [`${operand === "file" ? "*" : "1"}:operand:${action(operand)}`];
}

function body(grammar: Grammar): string[] {
  if (grammar.kind === "plain") return [callArguments("-s -S", grammar.options, operandSpecs(grammar))];
  if (grammar.kind === "dialects") return [`if ${IS_OPENRC}; then ${grammar.openrc.id}; else ${grammar.dpkg.id}; fi`];
  const choices = grammar.branches.map(({ word, summary }) => singleQuote(`${word}:${summary}`));
  return [
    "if (( CURRENT == 2 )); then",
    `  local -a choices=(${choices.join(" ")})`,
    `  [[ $PREFIX == -* ]] || { _describe command choices; return }`,
    `  ${callArguments("-S", grammar.options, [])}`,
    "  return",
    "fi",
    "shift words",
    "(( CURRENT-- ))",
    "case $words[1] in",
    ...grammar.branches.map(({ word, grammar: { id } }) => `  ${word}) ${id} ;;`),
    "esac",
  ];
}

export function renderZsh(program: string, grammar: Grammar): string {
  const functions = withDescendants(grammar).map((each) => `${each.id}() {\n  ${body(each).join("\n  ")}\n}\n`);
  return [`#compdef ${program}\n# Generated from its option tables.\n`, ...functions, `${grammar.id} "$@"\n`].join(
    "\n",
  );
}
