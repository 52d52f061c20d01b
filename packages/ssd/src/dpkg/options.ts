import type { CommandLine } from "@daemonbox/core/options/parse";
import type { OptionTable } from "@daemonbox/core/options/table";

const commands = "Commands";
const matching = "Matching (give at least one; all must hold)";
const starting = "Starting";
const stopping = "Stopping";
const general = "General";

export const dpkgOptions = {
  start: {
    short: "S",
    section: commands,
    help: "Start the program, unless a process matches.",
    details: "All operands, before or after `--`, become its arguments.",
  },
  stop: { short: "K", section: commands, help: "Signal every process that matches." },
  status: { short: "T", section: commands, help: "Say by the exit code whether one matches." },
  pidof: { added: true, section: commands, help: "Like --status, and print each matching pid." },
  help: { short: "H", section: commands, help: "Print this help." },
  version: { short: "V", section: commands, help: "Print the version." },

  pid: { value: "PID", complete: "pid", section: matching, help: "The process with this pid." },
  ppid: { value: "PID", complete: "pid", section: matching, help: "Direct children of this process." },
  pidfile: {
    short: "p",
    value: "FILE",
    complete: "file",
    section: matching,
    help: "The process whose pid FILE holds.",
    details: "The path is never under `--chroot` or `--chdir`. `/dev/null` matches nothing.",
  },
  exec: {
    short: "x",
    value: "PROGRAM",
    complete: "file",
    section: matching,
    help: "Processes that run this file.",
    details:
      "It is also what `--start` runs. A relative path is under `--chdir`, and `PATH` is not searched. " +
      "A script never matches, since its process runs the interpreter.",
  },
  name: {
    short: "n",
    value: "NAME",
    section: matching,
    help: "Processes with this kernel name.",
    details: "The kernel keeps 15 bytes, so a longer name matches nothing.",
  },
  user: {
    short: "u",
    value: "USER",
    complete: "user",
    section: matching,
    help: "Processes with this effective user.",
    details: "It does not change who the program runs as: `--chuid` does.",
  },

  startas: {
    short: "a",
    value: "PROGRAM",
    complete: "file",
    section: starting,
    help: "Run this in place of the --exec file.",
  },
  chuid: {
    short: "c",
    value: "USER[:GROUP]",
    complete: "user",
    section: starting,
    help: "Run as this user, with the user's groups.",
    details: "`HOME` becomes the user's home, if that exists.",
  },
  group: { short: "g", value: "GROUP", complete: "group", section: starting, help: "Run with this primary group." },
  chroot: { short: "r", value: "DIR", complete: "directory", section: starting, help: "Run with DIR as the root." },
  chdir: { short: "d", value: "DIR", complete: "directory", section: starting, help: "Run in DIR (default: /)." },
  umask: {
    short: "k",
    value: "MASK",
    section: starting,
    help: "Run with this umask.",
    details: "It is written as in C: `022` is octal, and `22` is decimal.",
  },
  nicelevel: { short: "N", value: "NUMBER", section: starting, help: "Add NUMBER to the nice value." },
  procsched: {
    short: "P",
    value: "POLICY[:PRIORITY]",
    complete: ["other", "fifo", "rr"],
    section: starting,
    help: "Schedule by other, fifo or rr.",
    details: "`fifo` and `rr` need a priority from 1 to 99.",
  },
  iosched: {
    short: "I",
    value: "CLASS[:PRIORITY]",
    complete: ["real-time", "best-effort", "idle"],
    section: starting,
    help: "Do I/O as real-time, best-effort or idle.",
    details: "The priority is 0 to 7, by default 4. A refusal by the kernel is only a warning.",
  },
  background: {
    short: "b",
    section: starting,
    help: "Detach a program that does not do so itself.",
    details: "It gets a new session, `/dev/null` as its three streams, and no other descriptor.",
  },
  "no-close": { short: "C", section: starting, help: "With -b: pass on all our descriptors." },
  output: {
    short: "O",
    value: "FILE",
    complete: "file",
    section: starting,
    help: "With -b: append stdout and stderr to FILE.",
    details: "The path must be absolute. It is opened as the caller, outside any chroot.",
  },
  "make-pidfile": {
    short: "m",
    section: starting,
    help: "Write the program's pid to the --pidfile.",
    details: "It is written as the caller, outside any chroot, and never through a symlink.",
  },
  "notify-await": { section: starting, help: "With -b: wait until the program is ready." },
  "notify-timeout": { value: "SECONDS", section: starting, help: "Limit that wait (default: 60)." },

  signal: {
    short: "s",
    value: "SIGNAL",
    complete: "signal",
    section: stopping,
    help: "Send this signal (default: TERM).",
    details: "A number, or a name in any case, with or without `SIG`; also `RTMIN+N`.",
  },
  retry: { short: "R", value: "SCHEDULE", section: stopping, help: "Wait for the end, and escalate." },
  "remove-pidfile": {
    section: stopping,
    help: "Remove the --pidfile afterwards.",
    details: "It stays only if the schedule runs out.",
  },

  test: { short: "t", section: general, help: "Say what would be done, and do nothing." },
  oknodo: { short: "o", section: general, help: "Exit 0, not 1, if there was nothing to do." },
  quiet: { short: "q", section: general, help: "Print only errors and warnings." },
  verbose: { short: "v", section: general, help: "Print each step, and why this dialect." },
} as const satisfies OptionTable;

export type DpkgLine = CommandLine<keyof typeof dpkgOptions>;
