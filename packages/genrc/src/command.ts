import type { Bytes } from "@daemonbox/core/bytes";
import type { Environment } from "@daemonbox/core/environment";
import type { Program } from "@daemonbox/core/launch/plan";
import { baseName } from "@daemonbox/core/paths";
import type { ShellWord } from "./shell-words.ts";
import { isLiteral, readShellTokens } from "./shell-words.ts";

/** What `start` runs: words that need no shell, or text for one. */
export type Command = { readonly words: readonly Bytes[] } | { readonly shell: Bytes; readonly text: Bytes };

export const defaultShell: Bytes = "/bin/sh";

/** Shells whose grammar `simpleCommandOf` knows. Any other gets its command unchanged. */
const posixShell = /^(?:|a|ba|da|k|mk|ok|po|ya|z)sh$/;

/** Words that mean something else, or nothing, as the name of a file to execute. */
const shellsOwn = new Set(
  (
    "! . : [ [[ { alias bg break builtin case cd command continue coproc declare echo eval exec exit export false fg " +
    "for function getopts hash if jobs kill let local printf pwd read readonly return select set shift source test " +
    "time times trap true type typeset ulimit umask unalias unset until wait while"
  ).split(" "),
);

interface SimpleCommand {
  readonly name: ShellWord;
  /** Present if there is nothing for a shell to do: no expansion, assignment or redirection. */
  readonly words: Bytes[] | undefined;
  /** The name as it will be looked up, if that is known beforehand. */
  readonly knownName: Bytes | undefined;
  readonly hasExec: boolean;
}

/** Undefined unless the text is one simple command that runs a program. */
function simpleCommandOf(text: Bytes): SimpleCommand | undefined {
  const all = readShellTokens(text);
  const start = all.findIndex((token) => token.source !== "\n");
  const tokens = all.slice(start, all.findLastIndex((token) => token.source !== "\n" && token.source !== ";") + 1);
  if (tokens.some((token) => token.kind === "operator")) return undefined;
  const words = tokens.filter((token, index) => token.kind === "word" && tokens[index - 1]?.kind !== "redirection");
  const first = words.findIndex((word) => !/^[A-Za-z_]\w*=/.test(word.source));
  const hasExec = words[first]?.text === "exec";
  const [name, ...rest] = first < 0 ? [] : words.slice(hasExec ? first + 1 : first);
  if (name === undefined || name.text.startsWith("-") || (!hasExec && shellsOwn.has(name.text))) return undefined;

  const isPlain = first === 0 && words.length === tokens.length && words.every(isLiteral);
  const setsPath = words.slice(0, first).some((word) => word.source.startsWith("PATH="));
  return {
    name,
    words: isPlain ? [name, ...rest].map((word) => word.text) : undefined,
    knownName: isLiteral(name) && !setsPath ? name.text : undefined,
    hasExec,
  };
}

/** The default for PROGRAM. */
export function firstWordOf(command: Command): Bytes | undefined {
  return "words" in command
    ? command.words[0]
    : readShellTokens(command.text).find(({ kind }) => kind === "word")?.text;
}

export function programFor(command: Command, environment: Environment): Program {
  const words = "words" in command ? command.words : [command.shell, "-c", command.text];
  return { path: words[0] ?? "", search: true, words, environment };
}

export interface Unwrapped {
  readonly command: Command;
  /** The program that a shell will execute in its own place, where that is known. */
  readonly handsOverTo?: Bytes | undefined;
}

/** The same command, arranged so that no shell stays between a sentinel and the program of a simple command. */
export function withoutLingeringShell(command: Command): Unwrapped {
  if ("words" in command || !posixShell.test(baseName(command.shell))) return { command };
  const { shell, text } = command;
  const simple = simpleCommandOf(text);
  if (simple === undefined) return { command };
  if (simple.words !== undefined && shell === defaultShell) return { command: { words: simple.words } };
  const { offset } = simple.name;
  const executing = simple.hasExec ? text : `${text.slice(0, offset)}exec ${text.slice(offset)}`;
  return { command: { shell, text: executing }, handsOverTo: simple.knownName };
}
