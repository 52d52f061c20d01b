// The manual pages and completions, by their paths under a prefix such as /usr.

import { renderBash } from "./completions/bash.ts";
import { renderFish } from "./completions/fish.ts";
import { grammars } from "./completions/grammar.ts";
import { renderZsh } from "./completions/zsh.ts";
import { isContested, MANUAL_SECTION, type Program, pageName } from "./manuals/catalog.ts";
import { renderManualPage } from "./manuals/roff.ts";
import { currentManual } from "./manuals/sources.ts";

export interface GeneratedFile {
  path: string;
  text: string;
}

/** `date` is YYYY-MM-DD. */
export function manualPage(program: Program, date: string): GeneratedFile {
  return {
    path: `share/man/man${MANUAL_SECTION}/${pageName(program)}.${MANUAL_SECTION}`,
    text: renderManualPage(program, currentManual(program), date),
  };
}

/** Those of a contested name lie where no shell looks, until that name is taken over. */
export function completions(program: Program): GeneratedFile[] {
  const [share, grammar] = [isContested(program) ? "share/daemonbox" : "share", grammars[program]];
  return [
    { path: `${share}/bash-completion/completions/${program}`, text: renderBash(program, grammar) },
    { path: `${share}/zsh/site-functions/_${program}`, text: renderZsh(program, grammar) },
    { path: `${share}/fish/vendor_completions.d/${program}.fish`, text: renderFish(program, grammar) },
  ];
}
