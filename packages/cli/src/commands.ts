import type { Completion, OptionTable } from "@daemonbox/core/options/table";

// Plain data, from which come the parser's rules, citty's help, the manual and the completions.

export interface Operand {
  readonly name: string;
  readonly help: string;
  readonly optional?: true;
  /** It takes all the words that are left, so options must come before the command's operands. */
  readonly repeats?: true;
  readonly complete?: Completion;
}

export interface Command {
  readonly summary: string;
  readonly operands: readonly Operand[];
  readonly options: OptionTable;
}

const help = { short: "h", section: "General", help: "Show this help." } as const;

export const restartModes = ["no", "on-failure", "always"] as const;

export const runDefaults = {
  stop: "TERM/10/KILL/5",
  restart: "no",
  "health-interval": "30s",
  "health-timeout": "30s",
  "health-retries": "3",
  "log-size": "10M",
  "log-keep": "5",
} as const;

const runOptions = {
  name: {
    value: "NAME",
    section: "The command",
    help: "Its name for status and upgrade (default: its base name).",
  },
  chdir: { value: "DIR", section: "The command", help: "Start it in DIR.", complete: "directory" },
  env: {
    value: "NAME=VALUE",
    section: "The command",
    help: "Set a variable. May be repeated.",
    details: "It wins over what `--user` sets.",
  },
  user: {
    value: "USER[:GROUP]",
    section: "The command",
    help: "Run it as USER, and set HOME, USER and LOGNAME.",
    details:
      "Each is a name or a number. Without GROUP it has all the user's groups, and with it only that one. " +
      "A number with no account gets the group of the same number, and `/` as its home.",
    complete: "user",
  },
  stop: {
    value: "SCHEDULE",
    section: "Stopping and restarting",
    help: `How to stop it (default: ${runDefaults.stop}).`,
    details:
      "Signals and waits, joined by slashes. A wait is a duration, or `forever`. One wait N alone is `TERM/N/KILL/5`.",
  },
  restart: {
    value: "WHEN",
    section: "Stopping and restarting",
    help: `Restart it: ${restartModes.join(", ")} (default: ${runDefaults.restart}).`,
    details: "The wait doubles from 100 ms up to 30 s, and starts over after a healthy run of 10 s.",
    complete: restartModes,
  },
  "max-restarts": {
    value: "N",
    section: "Stopping and restarting",
    help: "After N restarts in all, exit with its last code.",
  },
  health: {
    value: "COMMAND",
    section: "Health checks",
    help: "Check its health with /bin/sh -c COMMAND.",
    details: "The check has the command's user, directory and environment.",
  },
  "health-interval": {
    value: "DURATION",
    section: "Health checks",
    help: `The wait before each check (default: ${runDefaults["health-interval"]}).`,
  },
  "health-timeout": {
    value: "DURATION",
    section: "Health checks",
    help: `Fail a check that takes longer (default: ${runDefaults["health-timeout"]}).`,
    details: "It is killed, with its children.",
  },
  "health-retries": {
    value: "N",
    section: "Health checks",
    help: `Stop it after N failures in a row (default: ${runDefaults["health-retries"]}).`,
    details: "That counts as its failure under `--restart`, whatever code it exits with.",
  },
  log: { value: "FILE", section: "Logging", help: "Append its output and errors to FILE.", complete: "file" },
  "log-size": {
    value: "SIZE",
    section: "Logging",
    help: `Rotate FILE before it passes SIZE (default: ${runDefaults["log-size"]}).`,
    details: "Bytes, or a number with `K`, `M` or `G`. The newest old file is `FILE.1`.",
  },
  "log-keep": { value: "N", section: "Logging", help: `Keep N rotated files (default: ${runDefaults["log-keep"]}).` },
  help,
} as const satisfies OptionTable;

const directory: Operand = { name: "DIR", help: "The folder of the links.", complete: "directory" };
const service: Operand = { name: "NAME", help: "Only the services of this name.", optional: true };

export const commands = {
  install: {
    summary: "Link the four tools' names to this binary.",
    operands: [directory],
    options: { force: { short: "f", section: "General", help: "Replace other files, and keep them." }, help },
  },
  uninstall: {
    summary: "Remove those links, and put back what they replaced.",
    operands: [directory],
    options: { help },
  },
  status: {
    summary: "List the supervised services.",
    operands: [service],
    options: { json: { section: "General", help: "Print a JSON array." }, help },
  },
  run: {
    summary: "Run a command under an init and supervisor, in the foreground.",
    operands: [{ name: "COMMAND", help: "The program and its arguments.", repeats: true, complete: "command" }],
    options: runOptions,
  },
  upgrade: {
    summary: "Move running supervisors onto this binary.",
    operands: [service],
    options: { help },
  },
  ctl: {
    summary: "Send a command to a daemonproxy, or follow its events.",
    operands: [
      { name: "SOCKET", help: "Its control socket.", complete: "file" },
      { name: "FIELD", help: "The command's fields. With none, follow events.", optional: true, repeats: true },
    ],
    options: { help },
  },
} as const satisfies Record<string, Command>;

export type CommandName = keyof typeof commands;

export function isCommandName(word: string): word is CommandName {
  return Object.hasOwn(commands, word);
}

/** What `daemonbox` takes in place of a command. */
export const generalOptions = {
  help,
  version: { short: "V", section: "General", help: "Show the version." },
} as const satisfies OptionTable;

/** The tools that the binary stands in for. */
export const toolSummaries: Readonly<Record<string, string>> = {
  "start-stop-daemon": "Start and stop daemons, in dpkg's or OpenRC's dialect.",
  "supervise-daemon": "Start a daemon and keep it running, for OpenRC.",
  genrc: "An init script for any daemon.",
  daemonproxy: "A supervisor that other programs drive by a text protocol.",
};
