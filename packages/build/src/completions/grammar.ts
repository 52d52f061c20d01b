// What each program takes on its command line, in the terms that all three shells can complete.

import { type Command, commands, generalOptions, toolSummaries } from "@daemonbox/cli/commands";
import type { Completion, Option, OptionTable } from "@daemonbox/core/options/table";
import { signalNames } from "@daemonbox/core/signals";
import { verbSummaries } from "../../../genrc/src/verbs/names.ts";
import { type Program, tablesByProgram } from "../manuals/catalog.ts";

/** Options, and what its first operand may be. After a `command` operand, the words are that command's. */
export interface Plain {
  kind: "plain";
  id: string;
  options: OptionTable;
  operand?: Completion;
}

/** The first word chooses another grammar. */
export interface Branching {
  kind: "branching";
  id: string;
  options: OptionTable;
  branches: { word: string; summary: string; grammar: Grammar }[];
}

/** The machine chooses, as `IS_OPENRC` finds out. */
export interface Dialects {
  kind: "dialects";
  id: string;
  dpkg: Plain;
  openrc: Plain;
}

export type Grammar = Plain | Branching | Dialects;

/** A pipeline that means the same in every shell. */
export const IS_OPENRC = 'daemonbox start-stop-daemon --help 2>/dev/null | grep -q "Dialect: openrc"';

const idOf = (name: string): string => `_daemonbox_${name.replaceAll("-", "_")}`;

function plain(name: string, options: OptionTable, operand?: Completion): Plain {
  return { kind: "plain", id: idOf(name), options, operand };
}

const tools: Record<Exclude<Program, "daemonbox">, Grammar> = {
  "start-stop-daemon": {
    kind: "dialects",
    id: idOf("start-stop-daemon"),
    dpkg: plain("ssd-dpkg", tablesByProgram["start-stop-daemon"].dpkg, "file"),
    openrc: plain("ssd-openrc", tablesByProgram["start-stop-daemon"].openrc, "file"),
  },
  "supervise-daemon": plain("supervise-daemon", tablesByProgram["supervise-daemon"][""], "file"),
  genrc: plain("genrc", tablesByProgram.genrc[""], Object.keys(verbSummaries)),
  daemonproxy: plain("daemonproxy", tablesByProgram.daemonproxy[""]),
};

const daemonbox: Branching = {
  kind: "branching",
  id: idOf("main"),
  options: generalOptions,
  branches: [
    ...Object.entries<Command>(commands).map(([word, { summary, options, operands }]) => ({
      word,
      summary,
      grammar: plain(word, options, operands[0]?.complete),
    })),
    ...Object.entries(tools).map(([word, grammar]) => ({ word, summary: toolSummaries[word] ?? "", grammar })),
  ],
};

export const grammars: Record<Program, Grammar> = { daemonbox, ...tools };

/** A grammar, after all those that it leads to. */
export function withDescendants(grammar: Grammar): Grammar[] {
  if (grammar.kind === "plain") return [grammar];
  if (grammar.kind === "dialects") return [grammar.dpkg, grammar.openrc, grammar];
  return [...grammar.branches.flatMap((branch) => withDescendants(branch.grammar)), grammar];
}

export function longNames(name: string, option: Option): string[] {
  return [name, ...(option.aliases ?? [])];
}

export function spellings(name: string, option: Option): string[] {
  return [
    ...(option.short === undefined ? [] : [`-${option.short}`]),
    ...longNames(name, option).map((long) => `--${long}`),
  ];
}

/** The kinds of value that a shell looks up. */
export type Lookup = Exclude<Completion, "signal" | readonly string[]>;

/** Signals become a list, since each shell spells its own differently. */
export function resolve(completion: Completion): Lookup | readonly string[] {
  return completion === "signal" ? signalNames : completion;
}

/** For bash and zsh. */
export function singleQuote(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}
