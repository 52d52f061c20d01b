// The manuals, and the option tables that each of them shows.

import { commands, generalOptions } from "@daemonbox/cli/commands";
import type { OptionTable } from "@daemonbox/core/options/table";
import { options as daemonproxy } from "../../../daemonproxy/src/options.ts";
import { options as genrc } from "../../../genrc/src/options.ts";
import { dpkgOptions } from "../../../ssd/src/dpkg/options.ts";
import { openrcOptions } from "../../../ssd/src/openrc/options.ts";
import { options as superviseDaemon } from "../../../supervise-daemon/src/options.ts";

/** By the name in a block's opening comment, which is empty where a manual has one table. */
export type Tables = Readonly<Record<string, OptionTable>>;

export const tablesByProgram = {
  daemonbox: {
    "": generalOptions,
    ...Object.fromEntries(Object.entries(commands).map(([name, { options }]) => [name, options])),
  },
  "start-stop-daemon": { dpkg: dpkgOptions, openrc: openrcOptions },
  "supervise-daemon": { "": superviseDaemon },
  genrc: { "": genrc },
  daemonproxy: { "": daemonproxy },
} as const satisfies Record<string, Tables>;

export type Program = keyof typeof tablesByProgram;

export const programs = Object.keys(tablesByProgram) as Program[];
export const MANUAL_SECTION = 8;

export function isProgram(name: string): name is Program {
  return Object.hasOwn(tablesByProgram, name);
}

/** dpkg and OpenRC install files under these names, so ours must not. */
export function isContested(program: Program): boolean {
  return program === "start-stop-daemon" || program === "supervise-daemon";
}

export function pageName(program: Program): string {
  return isContested(program) ? `daemonbox-${program}` : program;
}
