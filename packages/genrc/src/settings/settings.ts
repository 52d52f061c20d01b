import type { Group, User } from "@daemonbox/core/accounts";
import type { Bytes } from "@daemonbox/core/bytes";
import { quote } from "@daemonbox/core/bytes";
import type { Milliseconds } from "@daemonbox/core/durations";
import { UsageError } from "@daemonbox/core/failure";
import type { Step } from "@daemonbox/core/launch/plan";
import { daemonFacility } from "@daemonbox/core/logging/syslog";
import { baseName } from "@daemonbox/core/paths";
import { hasProcessTable } from "@daemonbox/core/process/table";
import { Signal } from "@daemonbox/core/signals";
import type { Command } from "../command.ts";
import { defaultShell, firstWordOf } from "../command.ts";
import { splitWords } from "../shell-words.ts";
import type { PidSource } from "../sources/parse.ts";
import { parseSource } from "../sources/parse.ts";
import type { Given } from "./given.ts";
import type { KillMode } from "./values.ts";
import * as values from "./values.ts";

export interface SentinelSettings {
  readonly pidfile: Bytes | undefined;
  readonly restartCodes: readonly number[];
  readonly restartSignals: readonly number[];
  readonly facility: number;
  readonly tag: Bytes;
  readonly outputFile: Bytes | undefined;
  readonly errorFile: Bytes | undefined;
}

export interface Settings {
  readonly command: Command;
  readonly program: Bytes;
  readonly source: PidSource;
  /** Undefined: no limit. */
  readonly timeout: Milliseconds | undefined;
  /** The same, but with no default. */
  readonly explicitTimeout: Milliseconds | undefined;
  readonly stopSignal: number;
  /** Undefined where a reload is a restart. */
  readonly reloadSignal: number | undefined;
  readonly killMode: KillMode | undefined;
  readonly user: User | undefined;
  readonly groups: readonly Group[] | undefined;
  readonly directory: Bytes | undefined;
  readonly limits: readonly Step[];
  readonly sentinel: SentinelSettings | undefined;
  readonly verbosity: "quiet" | "normal" | "verbose";
}

const defaultTimeout: Milliseconds = 5000;

function readCommand(given: Given): Command {
  const shell = given.last("shell", (text, option) => (option === "exec" ? "none" : values.readName(text)), "exec");
  const read = (text: Bytes): Command => {
    if (shell !== "none") return { shell: shell ?? defaultShell, text: values.readName(text) };
    const words = splitWords(values.readName(text));
    if (words === undefined) throw new UsageError(`a quote in ${quote(text)} is never closed`);
    return { words };
  };
  const command = given.last("command", read) ?? given.last("program", read);
  if (command === undefined) throw new UsageError("no program: give --command or --program");
  return command;
}

function readSentinel(given: Given, program: Bytes): SentinelSettings {
  const logFile = given.last("log-file", values.readName);
  return {
    pidfile: given.last("create-pidfile", values.readName),
    restartCodes: given.all("restart-on-exit", values.readExitCodes).flat(),
    restartSignals: given.all("restart-on-signal", values.readSignals).flat(),
    facility: given.last("log-facility", values.readFacility) ?? daemonFacility,
    tag: given.last("log-tag", values.readName) ?? baseName(program),
    outputFile: given.last("log-out-file", values.readName) ?? logFile,
    errorFile: given.last("log-err-file", values.readName) ?? logFile,
  };
}

function readSource(given: Given, program: Bytes, createdPidfile: Bytes | undefined): PidSource {
  const read = (text: Bytes, option: string): PidSource =>
    option === "pidfile" ? { kind: "file", path: values.readName(text) } : parseSource(text, program);
  const source = given.last("pid-from", read, "pidfile");
  if (source !== undefined) return source;
  if (createdPidfile !== undefined) return { kind: "file", path: createdPidfile };
  return parseSource(hasProcessTable() ? "PROC" : "PS", program);
}

/** Checks every value, also those that the verb has no use for. */
export function readSettings(given: Given): Settings {
  const command = readCommand(given);
  const program = given.last("program", values.readName) ?? firstWordOf(command);
  if (!program) throw new UsageError("the command names no program: check its quotes, or give --program");
  const sentinel = readSentinel(given, program);
  const timeout = given.last("timeout", values.readTimeout);
  const reloadSignal = given.last("signal-reload", values.readSignalOrZero) ?? Signal.HUP;
  return {
    command,
    program,
    source: readSource(given, program, sentinel.pidfile),
    timeout: (timeout ?? defaultTimeout) || undefined,
    explicitTimeout: timeout || undefined,
    stopSignal: given.last("signal-stop", values.readSignal) ?? Signal.TERM,
    reloadSignal: reloadSignal === 0 || given.flag("no-reload") ? undefined : reloadSignal,
    killMode: given.last("kill-mode", values.readKillMode),
    user: given.last("user", values.readUser),
    groups: given.last("group", values.readGroups),
    directory: given.last("directory", values.readName),
    // A hard limit cannot be raised again, so of two for one resource only the later is set.
    limits: [...new Map(given.all("limit", values.readLimits).flat()).values()],
    sentinel: given.flag("sentinel") ? sentinel : undefined,
    verbosity: given.flag("quiet") ? "quiet" : given.flag("verbose") ? "verbose" : "normal",
  };
}
