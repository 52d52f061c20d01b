// Writes option tables as Markdown, between `<!-- options NAME -->` and `<!-- /options -->`.

import { type Option, type OptionTable, optionsBySection, spellOption } from "@daemonbox/core/options/table";
import { assume } from "../steps.ts";
import type { Tables } from "./catalog.ts";

const WIDTH = 120;
const OPENING = /^<!-- options(?: (\S+))? -->$/gm;
const BLOCK = new RegExp(`(${OPENING.source})\\n(?:(?!<!-- options).*\\n)*?(<!-- /options -->)$`, "gm");
/** A space, unless the next word would begin a new block at the start of a line. */
const BREAKABLE_SPACE = / (?![-+*>#=|~]+(?: |$)|\d+[.)](?: |$))/;

/** `help` is plain text, in which option names are worth marking. */
function markUp(help: string): string {
  const escaped = help.replace(/[\\`*<[\]~&]|(?<!\w)_|_(?!\w)/g, "\\$&");
  return escaped.replace(/(?<![\w-])--[a-z][a-z-]*(?:=[\w:]+)?/g, "`$&`");
}

function listItem(text: string): string {
  const lines: string[] = [];
  let line = "-";
  for (const word of text.split(BREAKABLE_SPACE)) {
    if (line.length + 1 + word.length > WIDTH) {
      lines.push(line);
      line = " ";
    }
    line += ` ${word}`;
  }
  return [...lines, line].join("\n");
}

function describe(name: string, option: Option): string {
  const aliases = option.aliases?.map((alias) => `\`--${alias}\``).join(" or ");
  const sentences = [markUp(option.help), option.details, aliases && `Also spelt ${aliases}.`];
  return listItem(`\`${spellOption(name, option)}\`: ${sentences.filter(Boolean).join(" ")}`);
}

function renderTable(table: OptionTable): string {
  const sections = [...optionsBySection(table)].map(([heading, options]) => ({
    heading,
    list: options.map(([name, option]) => describe(name, option)).join("\n"),
  }));
  return sections.map(({ heading, list }) => (sections.length > 1 ? `**${heading}**\n\n${list}` : list)).join("\n\n");
}

/** Returns the manual with each block rewritten. `file` names it in errors. */
export function fillOptionBlocks(markdown: string, tables: Tables, file: string): string {
  const count = (pattern: RegExp): number => markdown.match(pattern)?.length ?? 0;
  assume(count(OPENING) === count(BLOCK), `${file}: a block of options lacks its <!-- /options -->`);
  return markdown.replace(BLOCK, (_block, opening: string, name: string | undefined, closing: string) => {
    const table = tables[name ?? ""];
    assume(table, `${file}: ${opening} names no option table`);
    return `${opening}\n\n${renderTable(table)}\n\n${closing}`;
  });
}
