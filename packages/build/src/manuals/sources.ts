import { readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "../paths.ts";
import { type Program, tablesByProgram } from "./catalog.ts";
import { fillOptionBlocks } from "./option-blocks.ts";

export function manualPath(program: Program): string {
  return join(root, "docs", `${program}.md`);
}

/** A manual's Markdown, with its options as the tables have them now. */
export function currentManual(program: Program): string {
  return fillOptionBlocks(readFileSync(manualPath(program), "utf8"), tablesByProgram[program], `docs/${program}.md`);
}
