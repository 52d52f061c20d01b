import type { Placements } from "../launch/plan.ts";
import type { Notification } from "../readiness.ts";
import { listenFor, readNotification, removeListener } from "../readiness.ts";
import type { Wake, Watch } from "../resident/residence.ts";
import { Poll } from "../system/descriptors.ts";
import { sys } from "../system/native.ts";
import type { Host, Part } from "./part.ts";

/** More datagrams than a socket queues. */
const longestQueue = 1024;

interface Saved {
  descriptor?: number | undefined;
}

/** Listens for each daemon's word that it is ready. It goes on reading afterwards, so that no sender ever blocks. */
export class Notifier implements Part {
  readonly saved: Saved;
  private readonly host: Host;
  private readonly notification: Notification | undefined;
  private readonly isAwaited: () => boolean;

  constructor(host: Host, notification: Notification | undefined, isAwaited: () => boolean, saved: object | undefined) {
    this.host = host;
    this.notification = notification;
    this.isAwaited = isAwaited;
    this.saved = saved ?? {};
  }

  /** Lends `launch` what the next daemon needs. A socket lasts, and a pipe is new each time. */
  around<T>(launch: (placements: Placements) => T): T {
    const { notification } = this;
    if (notification === undefined || (notification.kind === "socket" && this.saved.descriptor !== undefined))
      return launch([]);
    this.forget();
    const { descriptor, placements } = listenFor(notification);
    this.saved.descriptor = this.host.residence.keep(descriptor);
    try {
      return launch(placements);
    } finally {
      for (const [, writer] of placements) sys.close(writer);
    }
  }

  watch(): Watch {
    return { descriptors: this.saved.descriptor === undefined ? [] : [this.saved.descriptor, Poll.in] };
  }

  handle({ ready }: Wake): void {
    const { descriptor } = this.saved;
    if (this.notification === undefined || descriptor === undefined || !ready.has(descriptor)) return;
    const news = readNotification(this.notification, descriptor);
    if (news === "ready") this.host.send({ kind: "ready" });
    if (news !== "closed") return;
    this.forget();
    const cause = { message: "it ended, or closed its notification descriptor, before it was ready" };
    if (this.isAwaited()) this.host.send({ kind: "abort", cause });
  }

  /** A daemon may get ready and end between two looks, and it is then the first that counts. */
  onDaemonEnded(): void {
    const { descriptor } = this.saved;
    if (this.notification === undefined || descriptor === undefined) return;
    for (let left = longestQueue; left > 0 && this.isAwaited() && sys.bytesWaiting(descriptor) > 0; left--) {
      if (readNotification(this.notification, descriptor) === "ready") this.host.send({ kind: "ready" });
    }
  }

  remove(): void {
    if (this.notification !== undefined && this.saved.descriptor !== undefined) removeListener(this.notification);
  }

  private forget(): void {
    if (this.saved.descriptor !== undefined) this.host.residence.release(this.saved.descriptor);
    this.saved.descriptor = undefined;
  }
}
