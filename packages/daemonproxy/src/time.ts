import type { Milliseconds } from "@daemonbox/core/durations";

/** A deadline that never comes. It is not for the saved state, which holds finite numbers only. */
export const never: Milliseconds = Number.POSITIVE_INFINITY;

/** The wait after running short of processes, descriptors or controller slots. */
export const retryPause: Milliseconds = 3000;

/** Times and durations as the protocol shows them. */
export function wholeSeconds(time: Milliseconds): number {
  return Math.floor(time / 1000);
}
