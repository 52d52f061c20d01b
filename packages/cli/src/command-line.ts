import type { Bytes } from "@daemonbox/core/bytes";
import { quote } from "@daemonbox/core/bytes";
import { UsageError } from "@daemonbox/core/failure";
import type { CommandLine } from "@daemonbox/core/options/parse";
import { parseCommandLine, UnknownOption } from "@daemonbox/core/options/parse";
import type { OptionTable } from "@daemonbox/core/options/table";
import type { Command, CommandName } from "./commands.ts";
import { commands, generalOptions, toolSummaries } from "./commands.ts";
import { closestName } from "./suggest.ts";

// citty would take any spelling, drop repeats, and lose values that begin with `--no-`. So core's parser reads the
// words, from the same definitions.

export type LineOf<Name extends CommandName> = CommandLine<keyof (typeof commands)[Name]["options"] & string>;

function unknownOption(word: Bytes, options: OptionTable, fallback: string): UsageError {
  const [spelling = ""] = word.split("=");
  const meant = closestName(spelling.replace(/^-+/, ""), Object.keys(options));
  return new UsageError(`unknown option ${quote(spelling)}`, {
    wayOut: meant === undefined ? fallback : `did you mean --${meant}?`,
  });
}

export function unknownCommand(word: Bytes): UsageError {
  const fallback = "see daemonbox --help";
  if (word.startsWith("-")) return unknownOption(word, generalOptions, fallback);
  const meant = closestName(word, [...Object.keys(commands), ...Object.keys(toolSummaries), "help"]);
  return new UsageError(`unknown command ${quote(word)}`, {
    wayOut: meant === undefined ? fallback : `did you mean ${meant}?`,
  });
}

/** Throws any mistake, unless help was asked for before it. */
export function readCommandLine<Name extends CommandName>(name: Name, words: readonly Bytes[]): LineOf<Name> {
  const { options, operands }: Command = commands[name];
  const takesRest = operands.some((operand) => operand.repeats);
  const line = parseCommandLine(options, words, { stopAtOperand: takesRest, wholeNames: true });
  if (line.has("help")) return line as LineOf<Name>;

  const wayOut = `see daemonbox ${name} --help`;
  if (line.error instanceof UnknownOption) throw unknownOption(line.error.word, options, wayOut);
  if (line.error !== undefined) throw new UsageError(line.error.message, { wayOut });
  const missing = operands.find((operand, index) => !operand.optional && !line.operands[index]);
  if (missing !== undefined) throw new UsageError(`${name} needs a ${missing.name}`, { wayOut });
  const surplus = takesRest ? undefined : line.operands[operands.length];
  if (surplus !== undefined) throw new UsageError(`unexpected argument ${quote(surplus)}`, { wayOut });
  return line as LineOf<Name>;
}
