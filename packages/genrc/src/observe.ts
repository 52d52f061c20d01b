import type { Milliseconds } from "@daemonbox/core/durations";
import type { ProcessIdentity } from "@daemonbox/core/process/identity";
import { isAlive } from "@daemonbox/core/process/identity";
import { lastBorn } from "@daemonbox/core/run-directory/births";
import { sys } from "@daemonbox/core/system/native";
import type { SentinelView } from "./sentinel/find.ts";
import { awaitView, findSentinels } from "./sentinel/find.ts";
import type { Service } from "./service.ts";
import type { Sighting } from "./sources/sighting.ts";
import { only } from "./sources/sighting.ts";
import { keyOf, look } from "./sources/source.ts";

export interface Observation extends Sighting {
  readonly sentinels: readonly ProcessIdentity[];
}

/** A sentinel answers in some tens of milliseconds. One that takes this long is suspended or starved. */
export const sentinelPatience: Milliseconds = 2000;

function isSettled({ command, phase }: SentinelView): boolean {
  return command !== undefined || phase === "waiting";
}

/** A sentinel that was killed just after a restart leaves a command that its pid file does not name. */
function orOrphan({ source }: Service, observation: Observation): Observation {
  const orphan = observation.listed.length + observation.sentinels.length === 0 ? lastBorn(keyOf(source)) : undefined;
  return orphan === undefined ? observation : { ...only(orphan), sentinels: [] };
}

/**
 * What the source shows, and the service's sentinels. Just after a command's end, the source is behind: this waits
 * for the sentinel to restart it or leave. A sentinel that pauses stands for the service, and so does a command
 * that the source misses.
 */
export function observe(service: Service): Observation {
  const sighting = look(service.source);
  const sentinels = findSentinels(service, sighting.listed);
  const [sentinel] = sentinels;
  if (sighting.listed.length > 0 || sentinel === undefined) return orOrphan(service, { ...sighting, sentinels });
  const view = awaitView(sentinel, isSettled, sys.now() + sentinelPatience);
  if (view?.phase === "waiting") return { ...only(sentinel), sentinels };
  const later = look(service.source);
  const isMissed = later.listed.length === 0 && later.damage === undefined;
  const shown = isMissed && view?.command ? only(view.command) : later;
  return orOrphan(service, { ...shown, sentinels: sentinels.filter(isAlive) });
}

/** For the verbs that cannot go on with a damaged pid file. */
export function observeOrFail(service: Service): Observation {
  const observation = observe(service);
  if (observation.damage !== undefined) throw observation.damage;
  return observation;
}

export function isAmong(processes: readonly ProcessIdentity[], { pid }: ProcessIdentity): boolean {
  return processes.some((process) => process.pid === pid);
}
