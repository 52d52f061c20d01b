import type { OptionTable } from "@daemonbox/core/options/table";

const section = "Options";

/** In the order of `--help`. */
export const options = {
  config: {
    short: "c",
    value: "FILE",
    section,
    complete: "file",
    help: "Run the commands in FILE; - is standard input.",
  },
  interactive: {
    short: "i",
    section,
    help: "Take commands on standard input, and send events to standard output.",
    details: "When that session ends, so does daemonproxy, unless a guard is set.",
  },
  socket: {
    short: "S",
    value: "PATH",
    section,
    complete: "file",
    help: "Accept controllers on a unix socket at PATH.",
  },
  daemonize: {
    short: "D",
    section,
    help: "Go into the background, and print the new pid.",
    details:
      "The standard streams become `/dev/null`, and log lines wait for `log.dest`. Ignored with `-i` and as PID 1.",
  },
  "exit-guard": {
    value: "CODE",
    section,
    help: "Refuse to exit; 0 is no guard.",
    details: "See [Leaving](#leaving).",
  },
  "exit-exec": {
    short: "E",
    value: "ARGS",
    section,
    complete: "command",
    help: "Execute a program instead of exiting.",
    details: "One word of at most 255 bytes, with a TAB between arguments. An empty word turns it off.",
  },
  "fd-pool": {
    value: "N[xM]",
    section,
    help: "Allow N descriptor names, with descriptions of M bytes.",
    details:
      "N is 7 to 1024 and counts the built-in names; M is 32 to 4096, by default 96. A longer description is shown cut.",
  },
  "service-pool": {
    value: "N[xM]",
    section,
    help: "Allow N services, with M bytes of settings each.",
    details:
      "N is 1 to 65535; M is at least 64, by default 512. In both pools M may end in `k`, `m` or `g`, or in `KiB`, `KB` and the like.",
  },
  mlockall: {
    short: "M",
    section,
    help: "Lock all memory into RAM.",
    details: "daemonproxy then never parks. A failure is only logged.",
  },
  verbose: { short: "v", section, help: "Log one level more." },
  quiet: { short: "q", section, help: "Log one level less." },
  help: { short: "h", section, help: "Print this list, and exit with status 1." },
  version: { section, help: "Print the version, and exit with status 1." },
  pidfile: {
    value: "FILE",
    section,
    added: true,
    complete: "file",
    help: "Write the pid to FILE, and remove it on exit.",
    details: "If FILE names a daemonproxy that is still running, this one does not start.",
  },
  "shutdown-on-term": {
    value: "SCHEDULE",
    section,
    added: true,
    help: "On SIGTERM, stop the services and then exit.",
    details: "This holds even under a guard. See [Orderly shutdown](#orderly-shutdown).",
  },
} as const satisfies OptionTable;
