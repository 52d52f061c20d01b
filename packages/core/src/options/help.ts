import type { OptionTable } from "./table.ts";
import { optionsBySection, spellOption } from "./table.ts";

const helpColumn = 34;

/** The option list of `--help`, under its headings. */
export function renderOptionHelp(table: OptionTable): string {
  let text = "";
  for (const [section, options] of optionsBySection(table)) {
    text += `\n${section}:\n`;
    for (const [name, option] of options) {
      const spelling = `${option.short === undefined ? "      " : "  "}${spellOption(name, option)}`;
      const lead =
        spelling.length < helpColumn ? spelling.padEnd(helpColumn) : `${spelling}\n${" ".repeat(helpColumn)}`;
      text += `${lead}${option.help}\n`;
    }
  }
  return text;
}
