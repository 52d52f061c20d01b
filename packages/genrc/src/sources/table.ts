import type { Bytes } from "@daemonbox/core/bytes";
import { Failure } from "@daemonbox/core/failure";
import { baseName } from "@daemonbox/core/paths";
import { identify, isSameProcess } from "@daemonbox/core/process/identity";
import {
  callsTool,
  hasProcessTable,
  longestProcessName,
  readExecutablePaths,
  readProcess,
} from "@daemonbox/core/process/table";
import { self } from "@daemonbox/core/system/caller";
import { closing } from "@daemonbox/core/system/descriptors";
import { orNothing } from "@daemonbox/core/system/errno";
import { kindOf, Open } from "@daemonbox/core/system/files";
import { sys } from "@daemonbox/core/system/native";
import { isVerb } from "../verbs/names.ts";
import type { Listed } from "./listing.ts";
import { listFromProc, listFromPs } from "./listing.ts";
import type { Matcher } from "./matcher.ts";
import type { TableSource } from "./parse.ts";
import type { Sighting } from "./sighting.ts";

const longestShebang = 256;

/** The kernel names the process of a `#!` script after the script, which is one of the interpreter's arguments. */
function scriptOf({ words, name }: Listed): Bytes | undefined {
  const index = words.findIndex((word) => baseName(word).slice(0, longestProcessName) === name);
  return index > 0 ? words[index] : undefined;
}

/** Our ancestors in our own session: the init script, and whatever ran it. */
function findCallers(table: readonly Listed[]): Listed[] {
  const byPid = new Map(table.map((process) => [process.pid, process]));
  const session = sys.sessionOf(self.pid);
  const ancestors = new Set([self.pid]);
  for (const pid of ancestors) ancestors.add(byPid.get(pid)?.parent ?? readProcess(pid)?.parent ?? pid);
  return [...ancestors].flatMap((pid) => (sys.sessionOf(pid) === session && byPid.get(pid)) || []);
}

/** An init script often has its service's name. Neither the one that called us nor another run of it is the service. */
function withoutOurOwn(table: readonly Listed[]): Listed[] {
  const callers = findCallers(table);
  const scripts = callers.flatMap((process) => scriptOf(process) ?? []).map(baseName);
  const isInitScript = (process: Listed): boolean =>
    isVerb(process.words.at(-1) ?? "") && scripts.includes(baseName(scriptOf(process) ?? ""));
  return table.filter(
    (process) => !callers.includes(process) && !callsTool(process.words, "genrc") && !isInitScript(process),
  );
}

/** env(1) executes the interpreter anew, which gives the process that name. Only the file's `#!` line then tells. */
function isRunThroughEnv({ pid, words: [interpreter = "", script = ""] }: Listed): boolean {
  const path = script.startsWith("/") ? script : `/proc/${pid}/cwd/${script}`;
  const file =
    kindOf(sys.stat(path)) === "file" ? orNothing(sys.open(path, Open.read + Open.nonBlocking, 0)) : undefined;
  const start = file === undefined ? undefined : closing(file, () => orNothing(sys.read(file, longestShebang)));
  return /^#![ \t]*[^ \t\n]*\/env[ \t]+([^ \t\n]+)/.exec(start ?? "")?.[1] === interpreter;
}

function findMatching(table: readonly Listed[], matcher: Matcher): Listed[] {
  if (matcher.realExecutable && !hasProcessTable()) throw new Failure("cannot list processes: flag r needs /proc");
  const executables = matcher.realExecutable ? readExecutablePaths(table.map((process) => process.pid)) : undefined;
  return table.filter((process, index) => {
    const first = executables === undefined ? process.words[0] : orNothing(executables[index]);
    if (first === undefined) return false;
    if (matcher.matches(matcher.wholeCommandLine ? [first, ...process.words.slice(1)].join(" ") : first)) return true;
    if (!matcher.findsScripts) return false;
    const script = scriptOf(process);
    if (script !== undefined) return matcher.matches(script);
    const [, argument] = process.words;
    return argument !== undefined && matcher.matches(argument) && isRunThroughEnv(process);
  });
}

export function lookInTable({ kind, matcher }: TableSource): Sighting {
  const matching = findMatching(withoutOurOwn(kind === "proc" ? listFromProc() : listFromPs()), matcher);
  const living = matching.flatMap((process) => {
    const identity = identify(process.pid);
    if (identity === undefined || !isSameProcess(process, identity)) return [];
    return { identity, parent: process.parent ?? readProcess(process.pid)?.parent ?? 0 };
  });
  living.sort((left, right) => left.identity.pid - right.identity.pid);
  const pids = new Set(living.map(({ identity }) => identity.pid));
  return {
    listed: living.map(({ identity }) => identity),
    selected: living.filter(({ parent }) => matcher.signalsAll || !pids.has(parent)).map(({ identity }) => identity),
  };
}
