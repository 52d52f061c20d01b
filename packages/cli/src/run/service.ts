import type { Bytes } from "@daemonbox/core/bytes";
import type { Environment } from "@daemonbox/core/environment";
import { variableName, withoutVariables } from "@daemonbox/core/environment";
import { UsageError } from "@daemonbox/core/failure";
import type { Step } from "@daemonbox/core/launch/plan";
import { shellCommand } from "@daemonbox/core/launch/plan";
import type { LogFile } from "@daemonbox/core/logging/log-file";
import { baseName } from "@daemonbox/core/paths";
import type { Schedule } from "@daemonbox/core/schedule/schedule";
import { Signal } from "@daemonbox/core/signals";
import type { Service } from "@daemonbox/core/supervision/service";
import { caller, self } from "@daemonbox/core/system/caller";
import { check, orNothing } from "@daemonbox/core/system/errno";
import { Access, absolutePath, kindOf } from "@daemonbox/core/system/files";
import { sys } from "@daemonbox/core/system/native";
import type { LineOf } from "../command-line.ts";
import { readPolicy, setting } from "./policy.ts";
import { switchTo } from "./user.ts";
import { badValue, readCount, readSize } from "./values.ts";

type Line = LineOf<"run">;

const mostKeptLogs = 10_000;

function refuseMeaningless(line: Line): void {
  for (const { name, value } of line.options) {
    if (value === "") throw new UsageError(`--${name} needs a value that is not empty`);
    const needed = (["health", "log"] as const).find((main) => name.startsWith(`${main}-`) && !line.has(main));
    if (needed !== undefined) throw new UsageError(`--${name} needs --${needed}`);
    if (name === "env" && !/^[^=]+=/.test(value ?? "")) throw badValue(name, value ?? "", "not NAME=VALUE");
  }
}

function overriding(environment: Environment, entry: Bytes): Environment {
  return [...withoutVariables(environment, (name) => name === variableName(entry)), entry];
}

/** What the caller ignores stays ignored, as under nohup, but for the signals that stopping and reaping need. */
function ignoredSignals(stop: Schedule): number[] {
  const sent = stop.items.flatMap((item) => (item.kind === "signal" ? [item.signal] : []));
  const needed = [Signal.TERM, Signal.INT, Signal.CHLD, ...sent];
  return caller.ignoredSignals.filter((signal) => !needed.includes(signal));
}

/** Rotation renames the file behind a symlink, but not our caller's own. Another user's link is for core to judge. */
function logFileAt(path: Bytes, rotation: LogFile["rotation"]): LogFile {
  if (/^\/(?:dev\/(?:std(?:out|err)$|fd\/)|proc\/)/.test(path)) return { path, mode: 0o644 };
  const isTrusted = [0, self.uid].includes(orNothing(sys.statLink(path))?.uid ?? -1);
  const target = isTrusted && kindOf(sys.stat(path)) === "file" ? orNothing(sys.realPath(path)) : undefined;
  return { path: target ?? absolutePath(path), mode: 0o644, rotation };
}

/** All that the command line says. It must be read before we open any descriptor that an exec would keep. */
export function readService(line: Line, isOnTerminal: boolean): Service {
  const policy = readPolicy(line, isOnTerminal);
  const rotation = {
    size: readSize(...setting(line, "log-size")),
    keep: readCount(...setting(line, "log-keep"), 0, mostKeptLogs),
  };
  refuseMeaningless(line);
  const [userText, directory, health, log] = (["user", "chdir", "health", "log"] as const).map((name) =>
    line.last(name),
  );
  if (health !== undefined) check(sys.access("/bin/sh", Access.execute), "cannot run health checks by /bin/sh");

  const user = userText === undefined ? { steps: [], variables: [] } : switchTo(userText);
  const steps: Step[] = [
    ...user.steps,
    ...(directory === undefined ? [] : [{ kind: "chdir", path: directory } as const]),
  ];
  const environment = [...user.variables, ...line.all("env")].reduce(overriding, caller.environment);
  const words = line.operands;
  const [path = ""] = words;
  return {
    name: line.last("name") ?? baseName(path),
    command: words,
    policy,
    plan: {
      steps: [{ kind: "newGroup" }, ...steps],
      target: { path, search: true, words, environment, ignoredSignals: ignoredSignals(policy.stop) },
    },
    placements: sys.inheritableDescriptors().map((descriptor) => [descriptor, descriptor]),
    outputs:
      log === undefined ? [] : [{ targets: [1, 2], destination: { kind: "file", file: logFileAt(log, rotation) } }],
    check: health === undefined ? undefined : { steps, target: shellCommand(health, environment) },
  };
}
