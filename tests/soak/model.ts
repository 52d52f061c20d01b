/** What one service should be doing, and the check that it is. */
import type { Service } from "../faults/service.ts";
import { waitFor } from "../support/wait.ts";

export const faultKinds = ["lost", "doubled", "mis-signalled", "failed commands"] as const;
export type FaultKind = (typeof faultKinds)[number];

export class Fault extends Error {
  constructor(
    readonly kind: FaultKind,
    message: string,
  ) {
    super(message);
  }
}

const patienceMs = 20_000;
const ownEvents = ["start", "exit", "double"];

export class Model {
  /** The one daemon that should be running, and its parent. */
  up: { readonly pid: number; readonly parent: number } | undefined;
  /** Since the last start. */
  deaths = 0;
  /** The signals that were asked for, and that a daemon may therefore still get. */
  owed: string[] = [];
  private runsSeen = 0;
  private eventsSeen = 0;

  constructor(readonly service: Service) {}

  /** Waits for what the tool owes us. */
  async expect<T>(description: string, condition: () => T | false | undefined): Promise<T> {
    return await waitFor(description, condition, patienceMs).catch((error: Error) => {
      throw new Fault("lost", error.message);
    });
  }

  async expectNewDaemon(description = "a new daemon"): Promise<void> {
    const pid = await this.expect(description, () => this.service.runs()[this.runsSeen]);
    this.runsSeen++;
    this.up = { pid, parent: this.service.box.process(pid)?.ppid ?? 0 };
  }

  /** After a stop, whatever raced with it. */
  expectNoDaemon(): void {
    this.runsSeen = this.service.runs().length;
    this.up = undefined;
    this.deaths = 0;
  }

  /** Throws the first way in which the service differs from the model. */
  check(): void {
    const { service, up, owed } = this;
    const fresh = service.events().slice(this.eventsSeen);
    this.eventsSeen += fresh.length;
    this.owed = [];
    if (fresh.includes("double")) throw new Fault("doubled", `two daemons ran at once: ${service.living()}`);
    for (const signal of fresh.filter((event) => !ownEvents.includes(event))) {
      if (!owed.includes(signal)) throw new Fault("mis-signalled", `its daemon got a ${signal} that nobody asked for`);
      owed.splice(owed.indexOf(signal), 1);
    }
    const living = service.living();
    if (living.join() !== String(up?.pid ?? "")) {
      throw new Fault("lost", `its daemon should be ${up?.pid ?? "gone"}, and is ${living.join() || "gone"}`);
    }
    if (service.runs().length !== this.runsSeen) throw new Fault("lost", "a daemon was started unasked");
    if (up !== undefined && service.box.process(up.pid)?.ppid !== up.parent) {
      throw new Fault("lost", `its supervisor, ${up.parent}, is gone`);
    }
  }
}
