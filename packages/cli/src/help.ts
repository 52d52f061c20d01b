import { version } from "@daemonbox/core/version";
import type { ArgsDef, CommandDef } from "citty";
import { defineCommand, renderUsage } from "citty";
import type { Command, CommandName } from "./commands.ts";
import { commands, generalOptions, toolSummaries } from "./commands.ts";
import { hasColour, paint } from "./output.ts";

function argumentsOf({ operands, options }: Omit<Command, "summary">): ArgsDef {
  const args: ArgsDef = {};
  for (const { name, help, optional, repeats } of operands) {
    args[repeats ? `${name}...` : name] = { type: "positional", description: help, required: !optional };
  }
  for (const [name, { short, value, help }] of Object.entries(options)) {
    const common = { description: help, alias: short };
    args[name] = value === undefined ? { type: "boolean", ...common } : { type: "string", valueHint: value, ...common };
  }
  return args;
}

function definitionOf(name: string, command: Command): CommandDef {
  return defineCommand({ meta: { name, description: command.summary }, args: argumentsOf(command) });
}

const daemonbox: CommandDef = defineCommand({
  meta: { name: "daemonbox", version, description: "Four daemon tools in one static binary." },
  args: argumentsOf({ operands: [], options: generalOptions }),
  subCommands: Object.fromEntries(Object.entries(commands).map(([name, each]) => [name, definitionOf(name, each)])),
});

function renderTools(): string {
  const width = Math.max(...Object.keys(toolSummaries).map((name) => name.length));
  const rows = Object.entries(toolSummaries).map(
    ([name, summary]) => `  ${paint(1, "cyan", name.padStart(width))}    ${summary}\n`,
  );
  const advice = "Call a tool by a link of its name, or as daemonbox <tool>.";
  return `\n${paint(1, "bold", "TOOLS")}\n\n${rows.join("")}\n${advice}\n`;
}

/** The help for one command, or for all. citty cannot see the caller's environment, so it always adds colour. */
export async function renderHelp(name: CommandName | undefined): Promise<string> {
  const usage = await (name ? renderUsage(definitionOf(name, commands[name]), daemonbox) : renderUsage(daemonbox));
  const text = `${(hasColour(1) ? usage : usage.replace(/\x1b\[\d+m/g, "")).replace(/ +$/gm, "").trimEnd()}\n`;
  return name ? text : text + renderTools();
}
