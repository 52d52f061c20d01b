import { launch } from "../launch/launch.ts";
import type { Placements, Step } from "../launch/plan.ts";
import { openNull } from "../launch/streams.ts";
import { closing, writeAll } from "../system/descriptors.ts";
import { check } from "../system/errno.ts";
import { sys } from "../system/native.ts";
import type { Orders } from "./orders.ts";
import { writeOrders } from "./orders.ts";
import type { Store } from "./store.ts";

/**
 * The runtime cannot fork, so this starts our own file as a child that leads a new session and resumes from `store`.
 * It gets the `kept` descriptors under the same numbers, /dev/null for the rest of 0 to 2, and no others. Orders are a
 * short cut, which is not taken where there are no memfds. Returns its pid.
 */
export function resumeInBackground(store: Store, kept: readonly number[], orders?: Orders): number {
  const executable = check(
    sys.ownExecutable(),
    "cannot find our own file, to start the supervisor from",
    "mount /proc",
  );
  const start = (state: number, ordersFile?: number): number =>
    closing(openNull(), (nothing) => {
      const own = [...kept, executable, state, ...(ordersFile === undefined ? [] : [ordersFile])];
      const streams = [0, 1, 2].filter((stream) => !kept.includes(stream));
      const placements: Placements = [
        ...own.map((descriptor) => [descriptor, descriptor] as const),
        ...streams.map((stream) => [stream, nothing] as const),
      ];
      const steps: Step[] = [{ kind: "newSession" }, { kind: "descriptors", placements }];
      return launch({ steps, target: { state, orders: ordersFile } }).pid;
    });

  store.commit();
  const state = store.descriptor;
  if (state !== undefined) {
    const ordersFile = orders && writeOrders(orders);
    return closing(state, () =>
      ordersFile === undefined ? start(state) : closing(ordersFile, () => start(state, ordersFile)),
    );
  }
  const [reader, writer] = check(sys.pipe(), "cannot make a pipe to the supervisor");
  return closing(writer, () => {
    const pid = closing(reader, start);
    writeAll(writer, store.snapshot());
    return pid;
  });
}
