import type { OptionTable } from "../options/table.ts";

// The options that supervise-daemon and OpenRC's start-stop-daemon have in common. Those of OpenRC's later releases
// count as added where they would make a prefix ambiguous that scripts for an earlier one may use.

const process = "The daemon's process";
const streams = "The daemon's streams";
const general = "General";

/** `readProcessSettings` reads these. */
export const processOptions = {
  user: {
    short: "u",
    value: "USER[:GROUP]",
    section: process,
    help: "Run as USER, with its groups, HOME and USER.",
    details: "Each is a name or a number, and must have an account.",
    complete: "user",
  },
  group: { short: "g", value: "GROUP", section: process, help: "Run with this primary group.", complete: "group" },
  chroot: {
    short: "r",
    value: "DIR",
    section: process,
    help: "Run with DIR as the root directory.",
    details: "The program, `--chdir`, the stream files and the loggers are then found inside it.",
    complete: "directory",
  },
  chdir: {
    short: "d",
    value: "DIR",
    section: process,
    help: "Run in DIR.",
    details: "Here, in `--chroot` and in the program, a leading `~` is the home of `--user`, and `~NAME` that of NAME.",
    complete: "directory",
  },
  env: {
    short: "e",
    value: "NAME[=VALUE]",
    section: process,
    help: "Set a variable, or without a value remove it.",
    details: "It may be repeated.",
  },
  umask: { short: "k", value: "MODE", section: process, help: "Set the umask, in octal (default 022)." },
  nicelevel: {
    short: "N",
    value: "N",
    section: process,
    help: "Set the nice value to N.",
    details: "The default is `SSD_NICELEVEL`.",
  },
  ionice: {
    short: "I",
    value: "CLASS[:LEVEL]",
    section: process,
    help: "Set the I/O priority.",
    details:
      "CLASS is 0 (none), 1 (real-time), 2 (best-effort) or 3 (idle), and LEVEL is 0 to 7. The default is `SSD_IONICELEVEL`.",
  },
  "oom-score-adj": {
    value: "N",
    section: process,
    help: "Adjust the OOM score, from -1000 to 1000.",
    details: "The default is `SSD_OOM_SCORE_ADJ`.",
  },
  capabilities: {
    value: "LIST",
    section: process,
    help: "Set capabilities, as in ^cap_net_bind_service.",
    details:
      "Names are separated by commas. A bare name or `%name` is inheritable, `^name` is ambient too, so that it works after `--user`, and `!name` leaves the bounding set.",
  },
  secbits: { value: "N", section: process, help: "Set the secure bits, as in 0x2f." },
  "no-new-privs": {
    aliases: ["no_new_privs"],
    section: process,
    help: "Forbid gaining privileges through setuid files.",
  },
  stdin: { short: "0", value: "FILE", section: streams, help: "Read standard input from FILE.", complete: "file" },
  stdout: {
    short: "1",
    value: "FILE",
    section: streams,
    help: "Append standard output to FILE.",
    details: "It is opened as the daemon's user, after `--chroot` and `--chdir`. A FIFO must have a reader.",
    complete: "file",
  },
  stderr: { short: "2", value: "FILE", section: streams, help: "Append standard error to FILE.", complete: "file" },
  "stdout-logger": {
    value: "COMMAND",
    added: true,
    section: streams,
    help: "Pipe standard output into a shell command.",
    details: "It runs with the daemon's identity and environment.",
    complete: "command",
  },
  "stderr-logger": {
    value: "COMMAND",
    added: true,
    section: streams,
    help: "Pipe standard error into a shell command.",
    complete: "command",
  },
  notify: {
    value: "HOW",
    aliases: ["ready"],
    section: streams,
    help: "Wait until the daemon is ready: fd:N or socket:ready.",
    details:
      "With `fd:N` it writes a newline to descriptor N. With `socket:ready` it sends `READY=1` to `NOTIFY_SOCKET`.",
    complete: ["fd:3", "socket:ready"],
  },
} as const satisfies OptionTable;

export const generalOptions = {
  "user-mode": { short: "U", added: true, section: general, help: "Work on a user's services, not the system's." },
  quiet: { short: "q", section: general, help: "Print errors only; twice, print nothing." },
  verbose: { short: "v", section: general, help: "Say what is being done." },
  nocolor: { short: "C", section: general, help: "Print no colours." },
  help: { short: "h", section: general, help: "Print this help." },
  version: { short: "V", section: general, help: "Print the version." },
} as const satisfies OptionTable;
