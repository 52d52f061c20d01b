import { generalOptions, processOptions } from "@daemonbox/core/openrc/options";
import type { CommandLine } from "@daemonbox/core/options/parse";
import type { OptionTable } from "@daemonbox/core/options/table";

const actions = "Actions";
const respawning = "Respawning";
const health = "Health checks";
const stopping = "Stopping (given at start)";

export const options = {
  start: { short: "S", section: actions, help: "Start PROGRAM under a supervisor. This is the default." },
  stop: {
    short: "K",
    section: actions,
    help: "Stop the daemon and its supervisor, and wait for both.",
    details:
      "With `--user`, only if the daemon runs as that user. With `--chroot`, the pidfile is also looked for inside it.",
  },
  signal: {
    short: "s",
    value: "SIGNAL",
    section: actions,
    help: "Send SIGNAL to the daemon.",
    details:
      "With `--start` it is instead the first signal of the default schedule, or of a `--retry` that is one number.",
    complete: "signal",
  },
  reexec: { short: "3", section: actions, help: "Always refused; use daemonbox upgrade." },
  pidfile: {
    short: "p",
    value: "FILE",
    section: actions,
    help: "Keep the supervisor's pid in FILE.",
    details: "It is required where the service has no name, and must not be a file that the daemon writes.",
    complete: "file",
  },
  "respawn-max": {
    short: "m",
    value: "N",
    section: respawning,
    help: "Give up after N respawns (default 10; 0 is no limit).",
  },
  "respawn-period": {
    short: "P",
    value: "DURATION",
    section: respawning,
    help: "Count anew at a death this long after the first.",
  },
  "respawn-delay": { short: "D", value: "DURATION", section: respawning, help: "Wait before each respawn." },
  "respawn-delay-step": {
    value: "DURATION",
    added: true,
    section: respawning,
    help: "Wait this much longer for each counted respawn.",
  },
  "respawn-delay-cap": {
    value: "DURATION",
    added: true,
    section: respawning,
    help: "Let the step raise the wait no further (default 30s).",
  },
  "respawn-limit": {
    value: "N:T",
    section: respawning,
    help: "Give up on more than N respawns in any T seconds.",
    details: "The value may also be `unlimited`. `-R` with either kind of value means this option.",
  },
  "respawn-on": {
    value: "WHEN",
    added: true,
    section: respawning,
    help: "Respawn always (the default), or only on failure.",
    details: "With `failure`, an exit with code 0 ends supervision and marks the service stopped.",
    complete: ["always", "failure"],
  },
  "healthcheck-timer": {
    short: "a",
    value: "DURATION",
    section: health,
    help: "Check this long after the last check ended.",
  },
  "healthcheck-interval": {
    short: "H",
    value: "DURATION",
    added: true,
    section: health,
    help: "The same as --healthcheck-timer.",
  },
  "healthcheck-delay": {
    short: "A",
    value: "DURATION",
    section: health,
    help: "Check first this long after each spawn.",
    details: "The default is the timer. Without a timer there is just that one check.",
  },
  "healthcheck-timeout": {
    value: "DURATION",
    added: true,
    section: health,
    help: "Fail a check that takes longer (default 5m; 0 is no limit).",
    details: "It is killed with all that it started. The same limit binds `unhealthy`.",
  },
  healthcheck: {
    value: "COMMAND",
    added: true,
    section: health,
    help: "Check with a shell command, not the service script.",
    complete: "command",
  },
  unhealthy: {
    value: "COMMAND",
    added: true,
    section: health,
    help: "Run a shell command after a failed check.",
    complete: "command",
  },
  retry: {
    short: "R",
    value: "SCHEDULE",
    section: stopping,
    help: "Stop the daemon so (default TERM/5/KILL/5).",
  },
  "stop-group": {
    short: "G",
    added: true,
    section: stopping,
    help: "Signal and wait for the daemon's whole process group.",
  },
  "stop-tree": {
    added: true,
    section: stopping,
    help: "End all its descendants, at stop and before a respawn.",
    details: "That includes those that left its session. Without this they are spared, as an ssh server needs.",
  },
  ...processOptions,
  "notify-timeout": {
    value: "DURATION",
    added: true,
    section: processOptions.notify.section,
    help: "Fail the start if not ready by then (default 5m; 0 is no limit).",
  },
  ...generalOptions,
} as const satisfies OptionTable;

export type OptionName = keyof typeof options;
export type Line = CommandLine<OptionName>;
