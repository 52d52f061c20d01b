import type { OptionTable } from "@daemonbox/core/options/table";

const [service, finding, stopping, launching, sentinel, general] = [
  "The service",
  "Finding it",
  "Stopping and reloading",
  "Running the command",
  "Sentinel mode",
  "General",
];

// biome-ignore format: a table
export const options = {
  command: {
    short: "c", value: "CMD", section: service, complete: "command", help: "Run CMD to start the service.",
    details: "The default is PROGRAM.",
  },
  program: {
    short: "p", value: "PROGRAM", section: service, complete: "command", help: "Call the service PROGRAM, and look for that name.",
    details: "The default is the first word of CMD, without its quotes. One of the two options is required.",
  },
  timeout: {
    short: "t", value: "SECONDS", section: service, help: "Wait this long for a start or a stop (default 5).",
    details: "0 waits without limit.",
  },
  "pid-from": {
    short: "P", value: "SOURCE", section: finding, help: "Find the service's processes through SOURCE.",
    details: "The default is `PROC`, or `PS` where there is no /proc.",
  },
  pidfile: { short: "F", value: "FILE", section: finding, complete: "file", help: "The same as --pid-from=FILE:FILE." },
  "signal-stop": {
    value: "SIGNAL", section: stopping, complete: "signal", help: "Stop with SIGNAL (default TERM).",
    details: "A signal is a number, or a name in any case, with or without `SIG`.",
  },
  "signal-reload": {
    value: "SIGNAL", section: stopping, complete: "signal", help: "Reload with SIGNAL (default HUP).",
    details: "0 means `--no-reload`.",
  },
  "no-reload": { section: stopping, help: "Make reload do a restart." },
  "kill-mode": {
    short: "k", value: "MODE", section: stopping, complete: ["process", "group", "mixed"],
    help: "Kill what outlasts a stop: process, group or mixed.", details: "`program` is another name for `process`.",
  },
  user: {
    short: "u", value: "USER", section: launching, complete: "user", help: "Run as USER, a name or +UID.",
    details: "The command gets that user's groups, unless `--group` is given, and `HOME`, `USER` and `LOGNAME`.",
  },
  group: {
    short: "g", value: "GROUP,...", section: launching, complete: "group", help: "Run with just these groups, names or +GID.",
    details: "The first is the primary group.",
  },
  directory: {
    short: "C", value: "DIR", section: launching, complete: "directory", help: "Change to DIR before anything else.",
    details: "The command runs there, and relative file names start there.",
  },
  shell: {
    short: "s", value: "SHELL", section: launching, complete: "command", help: "Run SHELL -c CMD (default /bin/sh).",
    details: "`none` means `--exec`.",
  },
  exec: {
    short: "e", section: launching, help: "Run CMD without a shell.",
    details: "Quotes and backslashes split it into words, nothing is expanded, and `PATH` is searched.",
  },
  limit: {
    short: "l", value: "LIMITS", section: launching, help: "Set resource limits, such as 'n1024 c0'.",
    details:
      "Each letter and number sets a soft and a hard limit. In KiB: `c` core, `d` data, `f` file size, `l` locked " +
      "memory, `m` resident set, `s` stack, `v` address space. `n` is open files, `t` CPU seconds, `u` processes " +
      "and `p` the nice value. Repeats add up.",
  },
  sentinel: { section: sentinel, help: "Watch a command that stays in the foreground." },
  "create-pidfile": {
    value: "FILE", section: sentinel, complete: "file", help: "Keep the command's pid in FILE.",
    details: "FILE is also the source, unless another is given. Without `--sentinel` it is only that.",
  },
  "restart-on-exit": {
    value: "[!]CODE,...", section: sentinel, help: "Restart after these exit codes; with !, all others.",
    details: "Repeats add up.",
  },
  "restart-on-signal": {
    value: "[!]SIGNAL,...", section: sentinel, complete: "signal", help: "Restart after these signals; with !, all others.",
    details: "Repeats add up.",
  },
  "log-facility": { value: "NAME", section: sentinel, help: "Use this syslog facility (default daemon)." },
  "log-tag": {
    value: "TAG", section: sentinel, help: "Tag syslog lines with TAG.", details: "The default is the base name of PROGRAM.",
  },
  "log-file": { value: "FILE", section: sentinel, complete: "file", help: "Append all output to FILE, not to syslog." },
  "log-out-file": {
    value: "FILE", section: sentinel, complete: "file", help: "Append standard output to FILE.", details: "It beats `--log-file`.",
  },
  "log-err-file": {
    value: "FILE", section: sentinel, complete: "file", help: "Append standard error to FILE.", details: "It beats `--log-file`.",
  },
  env: {
    value: "VARIABLE,...", optionalValue: true, section: general, help: "Read the GENRC_ variables, or only these.",
    details: "All are read by default. Names may be in any case, with or without `GENRC_`.",
  },
  "no-env": { added: true, section: general, help: "Read no GENRC_ variable." },
  verbose: { short: "v", section: general, help: "Say what is being done." },
  quiet: { short: "q", section: general, help: "Print errors only." },
  help: { short: "h", section: general, help: "Print this help." },
  usage: { section: general, help: "Print a short synopsis." },
  version: { section: general, help: "Print the version." },
} as const satisfies OptionTable;

export type OptionName = keyof typeof options;
