import type { Bytes } from "../bytes.ts";
import { quote } from "../bytes.ts";
import { UsageError } from "../failure.ts";
import type { Option, OptionTable } from "./table.ts";

export interface Occurrence<Name extends string> {
  readonly name: Name;
  /** Undefined for a flag, and for an optional value that was left out. */
  readonly value: Bytes | undefined;
}

/** A command line, split as `getopt_long` splits it. Values are still text. */
export class CommandLine<Name extends string> {
  /** In the order given, up to the first mistake. */
  readonly options: Occurrence<Name>[] = [];
  readonly operands: Bytes[] = [];
  /** The mistake that ended parsing. It is not thrown, since options before it may decide the exit code. */
  error: UsageError | undefined;

  has(name: Name): boolean {
    return this.options.some((option) => option.name === name);
  }

  /** The last value of a repeated option. */
  last(name: Name): Bytes | undefined {
    return this.lastOf(name)?.value;
  }

  /** Of several options that are one setting, the one given last. */
  lastOf(...names: Name[]): Occurrence<Name> | undefined {
    return this.options.findLast((option) => names.includes(option.name));
  }

  all(name: Name): Bytes[] {
    return this.options.flatMap((option) => (option.name === name && option.value !== undefined ? [option.value] : []));
  }
}

export class UnknownOption extends UsageError {
  /** The whole argument that holds it. */
  readonly word: Bytes;

  constructor(spelling: Bytes, word: Bytes = spelling) {
    super(`unknown option ${quote(spelling)}`);
    this.word = word;
  }
}

type Entry<Name extends string> = readonly [name: Name, option: Option];

function findLong<Name extends string>(entries: readonly Entry<Name>[], typed: Bytes, isWhole: boolean): Entry<Name> {
  const exact = entries.find(([name, option]) => name === typed || option.aliases?.includes(typed));
  if (exact !== undefined) return exact;

  const prefixed = entries.filter(([name]) => !isWhole && typed !== "" && name.startsWith(typed));
  const originals = prefixed.filter(([, option]) => !option.added);
  const [match, ...rivals] = originals.length > 0 ? originals : prefixed;
  if (match === undefined) throw new UnknownOption(`--${typed}`);
  if (rivals.length === 0) return match;
  const candidates = prefixed.map(([name]) => `--${name}`).join(", ");
  throw new UsageError(`option ${quote(`--${typed}`)} is ambiguous: it could be ${candidates}`);
}

/** Takes the next word as the value of the option spelt so. */
type TakeValue = (spelling: string) => Bytes;

function readLong<Name extends string>(
  entries: readonly Entry<Name>[],
  word: Bytes,
  take: TakeValue,
  isWhole: boolean,
): Occurrence<Name> {
  const equals = word.indexOf("=");
  const [name, option] = findLong(entries, word.slice(2, equals < 0 ? undefined : equals), isWhole);
  if (equals < 0)
    return { name, value: option.value === undefined || option.optionalValue ? undefined : take(`--${name}`) };
  if (option.value === undefined) throw new UsageError(`option --${name} takes no value`);
  return { name, value: word.slice(equals + 1) };
}

function readBundle<Name extends string>(
  entries: readonly Entry<Name>[],
  word: Bytes,
  take: TakeValue,
  found: Occurrence<Name>[],
): void {
  for (let index = 1; index < word.length; index++) {
    const letter = word.charAt(index);
    const entry = entries.find(([, option]) => option.short === letter);
    if (entry === undefined) throw new UnknownOption(`-${letter}`, word);
    const [name, option] = entry;
    if (option.value === undefined) {
      found.push({ name, value: undefined });
      continue;
    }
    const attached = word.slice(index + 1);
    found.push({ name, value: attached !== "" ? attached : option.optionalValue ? undefined : take(`-${letter}`) });
    return;
  }
}

export interface ParseSettings {
  /** The first operand ends the options, as under `POSIXLY_CORRECT`. */
  readonly stopAtOperand?: boolean;
  /** No prefix stands for a long option. */
  readonly wholeNames?: boolean;
}

/** Splits arguments by GNU's rules: bundles, attached values, unique prefixes, `--`, and operands anywhere. */
export function parseCommandLine<Table extends OptionTable>(
  table: Table,
  words: readonly Bytes[],
  settings: ParseSettings = {},
): CommandLine<keyof Table & string> {
  const entries: Entry<keyof Table & string>[] = Object.entries(table);
  const line = new CommandLine<keyof Table & string>();
  let position = 0;
  const take: TakeValue = (spelling) => {
    const value = words[position++];
    if (value === undefined) throw new UsageError(`option ${spelling} needs a value`);
    return value;
  };

  try {
    for (let word = words[position++]; word !== undefined && word !== "--"; word = words[position++]) {
      if (word.startsWith("--")) line.options.push(readLong(entries, word, take, settings.wholeNames === true));
      else if (word.startsWith("-") && word !== "-") readBundle(entries, word, take, line.options);
      else {
        line.operands.push(word);
        if (settings.stopAtOperand) break;
      }
    }
    for (const word of words.slice(position)) line.operands.push(word);
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    line.error = error;
  }
  return line;
}
