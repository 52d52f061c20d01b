import type { Option } from "@daemonbox/core/options/table";
import { spellOption } from "@daemonbox/core/options/table";
import { commit, version } from "@daemonbox/core/version";
import { options } from "../options.ts";

/** The release of the original whose protocol this is, since controllers may go by it. */
const title = "daemonproxy version 1.1.0";
const firstYear = 2026;

export function helpText(): string {
  const lines = Object.entries<Option>(options).map(([name, option]) => {
    const spelling = `${option.short === undefined ? "    " : ""}${spellOption(name, option)}`;
    return `  ${spelling.padEnd(32)} ${option.help}\n`;
  });
  return `${title}\noptions:\n${lines.join("")}`;
}

export function versionText(): string {
  const lastYear = Math.max(firstYear, Number(commit.date.slice(0, 4)));
  return `${title}-daemonbox
 build timestamp: ${commit.time} (${commit.date})
 git HEAD: ${commit.hash}
Copyright (c) ${firstYear}-${lastYear} The daemonbox authors
This is part of daemonbox ${version}. See its LICENSE file for the terms (MIT).
`;
}

/** What `-i` sends first. */
export const greeting: readonly string[] = [
  `info\t${title} (git ${commit.hash.slice(0, 8)})`,
  "info\tType one command on each line, with a TAB between its fields.",
  "info\tTry statedump. The manual lists the others. End with exit or Ctrl-D.",
];
