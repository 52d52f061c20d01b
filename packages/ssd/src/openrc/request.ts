import type { Bytes } from "@daemonbox/core/bytes";
import { UsageError } from "@daemonbox/core/failure";
import type { Messages } from "@daemonbox/core/openrc/messages";
import type { OpenRcService } from "@daemonbox/core/openrc/state-folder";
import { findStateFolder, isServiceName } from "@daemonbox/core/openrc/state-folder";
import { isTrue } from "@daemonbox/core/openrc/variables";
import type { Occurrence } from "@daemonbox/core/options/parse";
import { variable } from "@daemonbox/core/system/caller";
import type { Choice } from "../dialect/choose.ts";
import type { OpenRcLine } from "./options.ts";

type Command = "start" | "stop" | "signal";

/** A command line that makes sense, with its deprecated spellings resolved. */
export interface Request {
  readonly command: Command;
  readonly line: OpenRcLine;
  /** For core's readers: `--chuid` is `--user`, and `--stdin` counts only with `--background`. */
  readonly options: readonly Occurrence<string>[];
  /** A leading `~` is not yet expanded. */
  readonly program: Bytes | undefined;
  /** With a program, its argv[0]. Without one, the name to search by. */
  readonly name: Bytes | undefined;
  readonly operands: readonly Bytes[];
  /** Whose daemon records to keep, if anybody's. */
  readonly service: OpenRcService | undefined;
}

const outputs = ["stdout", "stderr", "stdout-logger", "stderr-logger"] as const;
const deprecated = [
  ["chuid", "use --user"],
  ["startas", "use --exec or --name"],
  ["oknodo", "only a stop heeds it, and a plain one succeeds if nothing runs"],
] as const;

function findConflict(command: Command, line: OpenRcLine): string | undefined {
  if (line.last("pidfile") === "") return "--pidfile is empty";
  if (command !== "start") {
    const stray = (["background", "make-pidfile", ...outputs] as const).find((name) => line.has(name));
    return stray && `--${stray} is only for --start`;
  }
  if (line.has("make-pidfile") && !line.has("pidfile")) return "--make-pidfile needs --pidfile";
  const output = outputs.find((name) => line.has(name));
  if (output !== undefined && !line.has("background")) return `--${output} needs --background`;
  const doubled = (["stdout", "stderr"] as const).find((name) => line.has(name) && line.has(`${name}-logger`));
  return doubled && `give --${doubled} or --${doubled}-logger, not both`;
}

function findService(line: OpenRcLine, choice: Choice): OpenRcService | undefined {
  const name = variable("RC_SVCNAME") ?? "";
  // On a dpkg machine the stop will be read as dpkg's, and would leave the record behind.
  if (choice.isForeign || !isServiceName(name)) return undefined;
  const folder = findStateFolder(line.has("user-mode") || isTrue("RC_USER_SERVICES"));
  return folder === undefined ? undefined : { folder, name };
}

export function readRequest(line: OpenRcLine, choice: Choice, messages: Messages): Request {
  const command = line.has("stop") ? "stop" : line.has("signal") ? "signal" : "start";
  const conflict = findConflict(command, line);
  if (conflict !== undefined) throw new UsageError(conflict);
  for (const [name, advice] of deprecated) if (line.has(name)) messages.warn(`--${name} is deprecated: ${advice}`);
  if (command === "start" && line.has("retry")) messages.warn("--retry is only for --stop");

  const exec = line.last("exec") ?? line.last("startas");
  const [program, ...operands] = exec === undefined ? line.operands : [exec, ...line.operands];
  const options = line.options
    .filter(({ name }) => name !== "stdin" || line.has("background"))
    .map((option) => (option.name === "chuid" ? { ...option, name: "user" } : option));
  // A search for a program that is given as an operand takes no notice of --name.
  const heedsName = command === "start" || exec !== undefined || program === undefined;
  const name = heedsName ? (line.last("name") ?? (line.has("exec") ? line.last("startas") : undefined)) : undefined;
  return { command, line, options, program, name, operands, service: findService(line, choice) };
}
