import type { Milliseconds } from "@daemonbox/core/durations";
import type { Store } from "@daemonbox/core/resident/store";
import { SavedTable } from "../saved-table.ts";
import { never } from "../time.ts";
import type { Service } from "./service.ts";
import { plannedStart, runningPid, serviceKeyPrefix } from "./service.ts";

/** The services, indexed so that a turn of the loop costs the same however many there are. */
export class Services extends SavedTable<Service> {
  /** By pid, until the pid is reaped. */
  readonly running = new Map<number, Service>();
  readonly pending = new Set<Service>();
  private earliest: Milliseconds = never;

  constructor(store: Store) {
    super(serviceKeyPrefix, store);
    for (const service of this.values()) {
      const pid = runningPid(service);
      if (pid !== undefined) this.running.set(pid, service);
      this.notePlan(service);
    }
  }

  /** No start is due before this. */
  get nextStart(): Milliseconds {
    return this.pending.size === 0 ? never : this.earliest;
  }

  override put(service: Service): void {
    super.put(service);
    this.notePlan(service);
  }

  remove(service: Service): void {
    this.delete(service.name);
    this.pending.delete(service);
  }

  /** Those whose start is due, in the order in which they were planned. The caller must start or replan each. */
  takeDue(now: Milliseconds): Service[] {
    const due: Service[] = [];
    this.earliest = never;
    for (const service of this.pending) {
      if (plannedStart(service) <= now) due.push(service);
      else this.earliest = Math.min(this.earliest, plannedStart(service));
    }
    return due;
  }

  private notePlan(service: Service): void {
    const planned = plannedStart(service);
    if (planned === never) this.pending.delete(service);
    else this.pending.add(service);
    this.earliest = Math.min(this.earliest, planned);
  }
}
