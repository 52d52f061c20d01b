import type { Milliseconds } from "@daemonbox/core/durations";
import { Failure } from "@daemonbox/core/failure";
import type { ProcessIdentity } from "@daemonbox/core/process/identity";
import { identify, isAlive, waitForEnd } from "@daemonbox/core/process/identity";
import { callsTool, readCommandLines, readProcess } from "@daemonbox/core/process/table";
import { readStateOf } from "@daemonbox/core/resident/discovery";
import { Key } from "@daemonbox/core/supervision/keys";
import type { Service as Supervised } from "@daemonbox/core/supervision/service";
import type { State } from "@daemonbox/core/supervision/state";
import { liveDaemon } from "@daemonbox/core/supervision/state";
import { sys } from "@daemonbox/core/system/native";
import type { Service } from "../service.ts";
import { keyOf } from "../sources/source.ts";
import type { Reopening } from "./frontend.ts";
import { reopeningKey, sentinelRecords, toolName } from "./frontend.ts";

/** What a sentinel's saved state says of it. */
export interface SentinelView {
  readonly program: string | undefined;
  readonly phase: State["phase"]["kind"];
  readonly hasCeased: boolean;
  /** While it is alive. */
  readonly command: ProcessIdentity | undefined;
  readonly reopening: Reopening | undefined;
}

const lookInterval: Milliseconds = 3;
/** As a sentinel parks or ends there is no view for a moment. After this many looks, there will be none. */
const mostMisses = 30;

/** Undefined for a process that is no sentinel, and where there is no /proc or no memfd to read. */
export function viewOf(pid: number): SentinelView | undefined {
  const saved = readStateOf(pid);
  if (saved === undefined || saved instanceof Failure || saved.tool !== toolName) return undefined;
  const state = saved.values.get(Key.state) as State | undefined;
  const commandPid = Number(state?.phase && liveDaemon(state)?.pid) | 0;
  return {
    program: (saved.values.get(Key.service) as Supervised | undefined)?.name,
    phase: state?.phase?.kind ?? "launching",
    hasCeased: state?.hasCeased ?? false,
    // Another user's sentinel could claim any pid, so the kernel must agree.
    command: sys.sessionOf(commandPid) === pid ? identify(commandPid) : undefined,
    reopening: saved.values.get(reopeningKey) as Reopening | undefined,
  };
}

/** Watches until the view is as wanted, the sentinel has ended or the deadline has passed, and gives the last view. */
export function awaitView(
  sentinel: ProcessIdentity,
  isWanted: (view: SentinelView) => boolean,
  deadline: Milliseconds | undefined,
): SentinelView | undefined {
  for (let misses = 0; misses < mostMisses; ) {
    const view = viewOf(sentinel.pid);
    if ((view !== undefined && isWanted(view)) || (deadline !== undefined && sys.now() >= deadline)) return view;
    misses = view === undefined ? misses + 1 : 0;
    if (waitForEnd([sentinel], sys.now() + lookInterval)) break;
  }
  return undefined;
}

/** For one whose state we cannot read: another user's, or one with no memfd. Only a sentinel's command leads a group. */
function looksLikeSentinel(leader: number, command: number): boolean {
  const isCandidate = sys.processGroupOf(command) === command && readProcess(command)?.parent === leader;
  return isCandidate && callsTool(readCommandLines([leader])[0] ?? [], toolName);
}

/** A sentinel leads the session of its command. Not all in that session are the service, as under an ssh server. */
function sentinelAbove({ pid }: ProcessIdentity, program: string): ProcessIdentity | undefined {
  const leader = identify(sys.sessionOf(pid));
  const view = leader && viewOf(leader.pid);
  if (leader === undefined) return undefined;
  if (view === undefined) return looksLikeSentinel(leader.pid, pid) ? leader : undefined;
  const isPartOfCommand = view.program === program && sys.processGroupOf(pid) === view.command?.pid;
  return pid === leader.pid || pid === view.command?.pid || isPartOfCommand ? leader : undefined;
}

/** The sentinel that was started with this source, and those of the listed processes. */
export function findSentinels({ source, program }: Service, listed: readonly ProcessIdentity[]): ProcessIdentity[] {
  const recorded = sentinelRecords.read(keyOf(source));
  const found = listed.flatMap((process) => sentinelAbove(process, program) ?? []);
  if (recorded !== undefined && isAlive(recorded)) found.push(recorded);
  return [...new Map(found.map((sentinel) => [sentinel.pid, sentinel])).values()];
}
