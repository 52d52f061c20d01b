import { generalOptions, processOptions } from "@daemonbox/core/openrc/options";
import type { CommandLine } from "@daemonbox/core/options/parse";
import type { OptionTable } from "@daemonbox/core/options/table";

const commands = "Commands";
const daemon = "Which daemon";
const starting = "Starting";
const stopping = "Stopping";
const { section: process } = processOptions.user;

export const openrcOptions = {
  start: { short: "S", section: commands, help: "Start the program. This is the default." },
  stop: { short: "K", section: commands, help: "Stop the daemon, and wait for its end." },
  signal: {
    short: "s",
    value: "SIGNAL",
    complete: "signal",
    section: commands,
    help: "Only send SIGNAL; with --stop, stop by it.",
  },
  test: { short: "t", section: commands, help: "Say what would be done, and do nothing." },

  exec: {
    short: "x",
    value: "PROGRAM",
    complete: "command",
    section: daemon,
    help: "The program (default: the first operand).",
    details: "`PATH` is searched.",
  },
  name: { short: "n", value: "NAME", section: daemon, help: "Its argv[0]; with no program, its process name." },
  pidfile: { short: "p", value: "FILE", complete: "file", section: daemon, help: "The file that holds its pid." },
  interpreted: {
    short: "i",
    section: daemon,
    help: "The program is a script.",
    details: "Its command line then begins with the interpreter from its `#!` line.",
  },
  startas: { short: "a", value: "NAME", section: daemon, help: "Deprecated: --exec, or else --name." },

  background: {
    short: "b",
    section: starting,
    help: "Do not wait for the program; give it /dev/null.",
    details: "The options for files and loggers need it.",
  },
  "make-pidfile": {
    short: "m",
    section: starting,
    help: "Write the program's pid to the --pidfile.",
    details: "It is written as the caller, after `--chroot` and `--chdir`.",
  },
  wait: {
    short: "w",
    value: "MS",
    section: starting,
    help: "Fail if the daemon is gone after MS milliseconds.",
    details: "The default is `SSD_STARTWAIT`, or else `rc_start_wait` in `/etc/rc.conf`.",
  },

  retry: { short: "R", value: "SCHEDULE", section: stopping, help: "Stop the daemon so (default TERM/5)." },
  "stop-group": { short: "G", added: true, section: stopping, help: "Signal and wait for its whole process group." },
  progress: { short: "P", section: stopping, help: "Print a dot for each second of waiting." },
  oknodo: { short: "o", section: stopping, help: "Deprecated: signal once; exit 1 if none matched." },

  ...processOptions,
  chuid: { short: "c", value: "USER[:GROUP]", complete: "user", section: process, help: "Deprecated: --user." },
  scheduler: {
    value: "POLICY",
    complete: ["fifo", "rr", "other", "batch", "idle"],
    section: process,
    help: "Schedule by fifo, rr, other, batch, idle or a number.",
    details: "It is set after the change of user.",
  },
  "scheduler-priority": { value: "N", section: process, help: "Its priority (default: the policy's lowest)." },
  "stdout-logger": { ...processOptions["stdout-logger"], short: "3" },
  "stderr-logger": { ...processOptions["stderr-logger"], short: "4" },
  ...generalOptions,
} as const satisfies OptionTable;

export type OpenRcLine = CommandLine<keyof typeof openrcOptions>;
