/** What a shell should offer for an option's value: a kind of thing, or a fixed list. */
export type Completion = "file" | "directory" | "user" | "group" | "signal" | "command" | "pid" | readonly string[];

export interface Option {
  /** The one-letter spelling. */
  readonly short?: string;
  /** The value's name in help, such as FILE. An option without it is a flag. */
  readonly value?: string;
  /** The value may be left out, and so is only taken when attached: `--env=LIST`. */
  readonly optionalValue?: true;
  /** Other long spellings. */
  readonly aliases?: readonly string[];
  /** Ours, not the original's: it never makes one of the original's unique prefixes ambiguous. */
  readonly added?: true;
  /** The heading that it is listed under. */
  readonly section: string;
  /** One short sentence, for `--help` and completions. */
  readonly help: string;
  /** More sentences for the manual, in Markdown. */
  readonly details?: string;
  readonly complete?: Completion;
}

/** A command's options by long name. The parser, `--help`, the manual and the completions all read it. */
export type OptionTable = Readonly<Record<string, Option>>;

/** `-p, --pidfile FILE` */
export function spellOption(name: string, option: Option): string {
  const short = option.short === undefined ? "" : `-${option.short}, `;
  if (option.value === undefined) return `${short}--${name}`;
  return option.optionalValue ? `${short}--${name}[=${option.value}]` : `${short}--${name} ${option.value}`;
}

/** The options under each heading, in the order in which the headings first appear. */
export function optionsBySection(table: OptionTable): Map<string, [name: string, option: Option][]> {
  const sections = new Map<string, [string, Option][]>();
  for (const entry of Object.entries(table)) {
    sections.set(entry[1].section, [...(sections.get(entry[1].section) ?? []), entry]);
  }
  return sections;
}
