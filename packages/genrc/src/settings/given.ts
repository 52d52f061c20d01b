import type { Bytes } from "@daemonbox/core/bytes";
import { quote, trimBlanks, upperAscii } from "@daemonbox/core/bytes";
import type { Environment } from "@daemonbox/core/environment";
import { valueIn } from "@daemonbox/core/environment";
import { UsageError } from "@daemonbox/core/failure";
import type { CommandLine } from "@daemonbox/core/options/parse";
import type { OptionName } from "../options.ts";

// biome-ignore format: a list
const withVariables: readonly OptionName[] = [
  "command", "program", "pid-from", "timeout", "sentinel", "create-pidfile", "user", "group", "kill-mode",
  "signal-stop", "signal-reload", "log-file", "log-out-file", "log-err-file", "log-facility", "log-tag",
];

function variableFor(option: OptionName): string {
  return `GENRC_${option.toUpperCase().replaceAll("-", "_")}`;
}

export const variableNames: readonly string[] = withVariables.map(variableFor);

function readVariableList(list: Bytes): string[] {
  return list.split(",").map((item) => {
    const name = `GENRC_${upperAscii(trimBlanks(item)).replace(/^GENRC_/, "")}`;
    if (!variableNames.includes(name)) throw new UsageError(`--env: unknown variable ${quote(item)}`);
    return name;
  });
}

type Read<Value> = (text: Bytes, option: OptionName) => Value;

/** What the user gave for each setting, by option or else by variable. */
export class Given {
  private readonly line: CommandLine<OptionName>;
  private readonly environment: Environment;
  private readonly readable: readonly string[];

  constructor(line: CommandLine<OptionName>, environment: Environment) {
    this.line = line;
    this.environment = environment;
    const choice = line.lastOf("env", "no-env");
    if (choice?.name === "no-env") this.readable = [];
    else this.readable = choice?.value === undefined ? variableNames : readVariableList(choice.value);
  }

  flag(option: OptionName): boolean {
    return this.line.has(option) || this.variable(option) === "1";
  }

  /** Every value of an option, and of those that are other spellings of it. A bad one is reported under its name. */
  all<Value>(option: OptionName, read: Read<Value>, ...others: OptionName[]): Value[] {
    const given = this.line.options.filter(({ name }) => name === option || others.includes(name));
    const variable = given.length === 0 ? this.variable(option) : undefined;
    if (variable !== undefined) return [blaming(variableFor(option), () => read(variable, option))];
    return given.map(({ name, value = "" }) => blaming(`--${name}`, () => read(value, name)));
  }

  last<Value>(option: OptionName, read: Read<Value>, ...others: OptionName[]): Value | undefined {
    return this.all(option, read, ...others).at(-1);
  }

  private variable(option: OptionName): Bytes | undefined {
    const name = variableFor(option);
    return (this.readable.includes(name) && valueIn(this.environment, name)) || undefined;
  }
}

function blaming<Value>(origin: string, read: () => Value): Value {
  try {
    return read();
  } catch (error) {
    throw error instanceof UsageError ? new UsageError(`${origin}: ${error.message}`, error) : error;
  }
}
