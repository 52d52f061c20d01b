import type { Completion, OptionTable } from "@daemonbox/core/options/table";
import {
  type Grammar,
  IS_OPENRC,
  longNames,
  type Plain,
  resolve,
  singleQuote,
  spellings,
  withDescendants,
} from "./grammar.ts";

/** Needs only bash, not the bash-completion package. Each grammar's function reads `words` and `current`. */
const LIBRARY = `_daemonbox_offer() {
  local kind=$1
  shift
  case $kind in
    file | directory) compopt -o filenames; mapfile -t COMPREPLY < <(compgen -A "$kind" -- "$current") ;;
    command) compopt -o filenames; mapfile -t COMPREPLY < <(compgen -A command -- "$current") ;;
    user | group) mapfile -t COMPREPLY < <(compgen -A "$kind" -- "$current") ;;
    pid) mapfile -t COMPREPLY < <(cd /proc && compgen -G "$current*" -X '*[!0-9]*') ;;
    words) mapfile -t COMPREPLY < <(compgen -W "$*" -- "$current") ;;
  esac
}

# Takes the options that need a value. Sets "option" to the one that awaits it, and counts the operands.
_daemonbox_scan() {
  local word
  for word in "\${words[@]}"; do
    if [[ $option ]]; then option=
    elif [[ $options_ended || $word != -?* ]]; then ((++operands))
    elif [[ $word == -- ]]; then options_ended=yes
    elif [[ " $* " == *" $word "* ]]; then option=$word
    fi
  done
  [[ $option || $options_ended || $current != --*=* ]] || option=\${current%%=*} current=\${current#*=}
}

_daemonbox_complete() {
  local words=() current option= options_ended= operands=0 index word rest=\${COMP_LINE:0:COMP_POINT}
  # Bash splits words at "=" and ":" too. Join the pieces that no blank parts.
  for ((index = 0; index < COMP_CWORD; index++)); do
    word=\${COMP_WORDS[index]}
    [[ $index != 0 && $rest != [[:blank:]]* ]] && words[-1]+=$word || words+=("$word")
    rest=\${rest#*"$word"}
  done
  current=\${rest#"\${rest%%[![:blank:]]*}"}
  [[ $rest == [[:blank:]]* ]] || { current=\${words[-1]}$rest; unset 'words[-1]'; }
  words=("\${words[@]:1}")
  "$1"
}
`;

function offer(completion: Completion | undefined): string {
  if (completion === undefined) return ":";
  const choice = resolve(completion);
  return `_daemonbox_offer ${typeof choice === "string" ? choice : `words ${choice.map(singleQuote).join(" ")}`}`;
}

function longOptions(options: OptionTable): string[] {
  return Object.entries(options).flatMap(([name, option]) => longNames(name, option).map((long) => `--${long}`));
}

function plainBody({ options, operand }: Plain): string[] {
  const valued = Object.entries(options).filter(([, option]) => option.value !== undefined);
  const needValue = valued.filter(([, option]) => !option.optionalValue).flatMap((entry) => spellings(...entry));
  const cases = valued.filter(([, option]) => option.complete !== undefined);
  return [
    `_daemonbox_scan ${needValue.join(" ")}`,
    ...(operand === "command" ? [`((operands == 0)) || { ${offer("file")}; return; }`] : []),
    "case $option in",
    ...cases.map(([name, option]) => `  ${spellings(name, option).join(" | ")}) ${offer(option.complete)} ;;`),
    "  '')",
    `    if [[ ! $options_ended && $current == -* ]]; then ${offer(longOptions(options))}`,
    `    ${operand === "file" ? "else" : "elif ((operands == 0)); then"} ${offer(operand)}`,
    "    fi ;;",
    "esac",
  ];
}

function body(grammar: Grammar): string[] {
  if (grammar.kind === "plain") return plainBody(grammar);
  if (grammar.kind === "dialects") return [`if ${IS_OPENRC}; then ${grammar.openrc.id}; else ${grammar.dpkg.id}; fi`];
  return [
    "local first=$words",
    `words=("\${words[@]:1}")`,
    "case $first in",
    ...grammar.branches.map(({ word, grammar: { id } }) => `  ${word}) ${id} ;;`),
    `  '') if [[ $current == -* ]]; then ${offer(longOptions(grammar.options))}`,
    `    else ${offer(grammar.branches.map(({ word }) => word))}; fi ;;`,
    "esac",
  ];
}

export function renderBash(program: string, grammar: Grammar): string {
  const functions = withDescendants(grammar).map((each) => `${each.id}() {\n  ${body(each).join("\n  ")}\n}\n`);
  const entry = `${grammar.id}_entry`;
  const registration = `${entry}() { _daemonbox_complete ${grammar.id}; }\ncomplete -F ${entry} ${program}\n`;
  return [
    `# bash completion for ${program}, generated from its option tables.\n`,
    LIBRARY,
    ...functions,
    registration,
  ].join("\n");
}
