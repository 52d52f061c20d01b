import type { Bytes } from "@daemonbox/core/bytes";
import type { Milliseconds } from "@daemonbox/core/durations";
import type { WaitStatus } from "@daemonbox/core/process/status";
import { exitCodeOf, fatalSignalOf } from "@daemonbox/core/process/status";
import { signalName } from "@daemonbox/core/signals";
import { never, wholeSeconds } from "../time.ts";

export const serviceKeyPrefix = "service:";

export interface Run {
  readonly pid: number;
  readonly startedAt: Milliseconds;
  readonly end?: { readonly at: Milliseconds; readonly status: WaitStatus };
  /** How the run before this one ended. */
  readonly statusBefore?: WaitStatus | undefined;
}

/** Lists are kept as they were given, with TABs between their items. */
export interface Service {
  readonly name: Bytes;
  args: Bytes;
  tags: Bytes;
  /** Absent for `defaultDescriptors`. */
  fds?: Bytes | undefined;
  autoUp?: { readonly seconds: number; readonly triggers: Bytes } | undefined;
  /** When `service.start` wants it started, and when a trigger does. The earlier one counts. */
  orderedAt?: Milliseconds | undefined;
  triggeredAt?: Milliseconds | undefined;
  /** The present run or the last one, which a cancelled start forgets. */
  run?: Run | undefined;
  lastStartedAt?: Milliseconds;
  starts?: number;
  /** Saved just before the fork, so that after a fault the new child is known to be this service. */
  isForking?: true | undefined;
}

export const defaultDescriptors: Bytes = "null\tnull\tnull";

/** `never` unless a start is pending. */
export function plannedStart({ orderedAt, triggeredAt }: Service): Milliseconds {
  return Math.min(orderedAt ?? never, triggeredAt ?? never);
}

export function runningPid({ run }: Service): number | undefined {
  return run?.end === undefined ? run?.pid : undefined;
}

export function itemsOf(list: Bytes): Bytes[] {
  return list.split("\t").filter((item) => item !== "");
}

/** The name for each of its descriptors, from 0 up. */
export function descriptorNames({ fds }: Service): Bytes[] {
  return itemsOf(fds ?? defaultDescriptors);
}

/** What it takes of its slot in a pool. */
export function pooledBytes({ args, tags, fds, autoUp }: Service): number {
  return args.length + tags.length + (fds?.length ?? 0) + (autoUp?.triggers.length ?? 0);
}

function stateFields(service: Service, now: Milliseconds): Bytes {
  const planned = plannedStart(service);
  if (planned !== never) return `start\t${wholeSeconds(planned)}\t-\t-\t-\t-\t-`;
  if (service.run === undefined) return "down\t-\t-\t-\t-\t-\t-";
  const { pid, startedAt, end } = service.run;
  if (end === undefined) return `up\t${wholeSeconds(startedAt)}\t${pid}\t-\t-\t${wholeSeconds(now - startedAt)}\t-`;
  const signal = fatalSignalOf(end.status);
  const cause = signal === undefined ? `exit\t${exitCodeOf(end.status)}` : `signal\t${signalName(signal) ?? "SIG-?"}`;
  const durations = `${wholeSeconds(end.at - startedAt)}\t${wholeSeconds(now - end.at)}`;
  return `down\t${wholeSeconds(end.at)}\t${pid}\t${cause}\t${durations}`;
}

export const serviceEvents = {
  state: (service: Service, now: Milliseconds): Bytes => `service.state\t${service.name}\t${stateFields(service, now)}`,
  deleted: ({ name }: Service): Bytes => `service.state\t${name}\tdeleted\t-\t-\t-\t-\t-\t-`,
  tags: ({ name, tags }: Service): Bytes => `service.tags\t${name}\t${tags}`,
  args: ({ name, args }: Service): Bytes => `service.args\t${name}\t${args}`,
  fds: ({ name, fds }: Service): Bytes => `service.fds\t${name}\t${fds ?? defaultDescriptors}`,
  autoUp: ({ name, autoUp }: Service): Bytes =>
    `service.auto_up\t${name}\t${autoUp === undefined ? "-" : `${autoUp.seconds}\t${autoUp.triggers}`}`,
} as const;
