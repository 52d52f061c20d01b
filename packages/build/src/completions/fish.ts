import type { Completion, Option } from "@daemonbox/core/options/table";
import { type Grammar, IS_OPENRC, type Lookup, longNames, resolve } from "./grammar.ts";

/** Fish asks each condition once for a completion, however many rules share it. */
const LIBRARY = `function __daemonbox_first_word_is
    set -l words (commandline -opc)
    test "$words[2]" = "$argv[1]"
end

function __daemonbox_is_openrc
    ${IS_OPENRC}
end
`;

const LOOKUPS: Record<Lookup, string> = {
  file: "-F",
  directory: "-f -a '(__fish_complete_directories)'",
  user: "-f -a '(__fish_complete_users)'",
  group: "-f -a '(__fish_complete_groups)'",
  command: "-F -a '(__fish_complete_command)'",
  pid: "-f -a '(__fish_complete_pids)'",
};

function quote(text: string): string {
  return `'${text.replace(/[\\']/g, "\\$&")}'`;
}

function offer(completion: Completion | undefined): string {
  if (completion === undefined) return "-f";
  const choice = resolve(completion);
  return typeof choice === "string" ? LOOKUPS[choice] : `-f -a ${quote(choice.join(" "))}`;
}

function optionRule([name, option]: [string, Option]): string {
  const short = option.short === undefined ? [] : [`-s ${quote(option.short)}`];
  const value = option.value === undefined || option.optionalValue ? [] : ["-r", offer(option.complete)];
  return [...short, ...longNames(name, option).map((long) => `-l ${long}`), ...value, `-d ${quote(option.help)}`].join(
    " ",
  );
}

/** The arguments of each `complete`, which apply when all the conditions hold. */
function rules(grammar: Grammar, conditions: string[]): string[] {
  const when = (all: string[], rule: string): string =>
    all.length > 0 ? `-n ${quote(all.join("; and "))} ${rule}` : rule;
  if (grammar.kind === "dialects") {
    return [
      ...rules(grammar.dpkg, [...conditions, "not __daemonbox_is_openrc"]),
      ...rules(grammar.openrc, [...conditions, "__daemonbox_is_openrc"]),
    ];
  }
  const options = Object.entries(grammar.options).map(optionRule);
  if (grammar.kind === "plain") return [offer(grammar.operand), ...options].map((rule) => when(conditions, rule));
  const choices = grammar.branches.map(({ word, summary }) => `-f -a ${word} -d ${quote(summary)}`);
  return [
    ...[...choices, ...options].map((rule) => when(['__daemonbox_first_word_is ""'], rule)),
    ...grammar.branches.flatMap((branch) => rules(branch.grammar, [`__daemonbox_first_word_is ${branch.word}`])),
  ];
}

export function renderFish(program: string, grammar: Grammar): string {
  const lines = rules(grammar, []).map((rule) => `complete -c ${program} ${rule}\n`);
  return `# fish completion for ${program}, generated from its option tables.\n\n${LIBRARY}\n${lines.join("")}`;
}
