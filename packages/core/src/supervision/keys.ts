/** A supervisor's part of the saved state. */
export const Key = {
  /** The `Service`. */
  service: "service",
  /** Whatever the frontend wants to know again. */
  settings: "settings",
  /** The machine's `State`. */
  state: "state",
  /** `Links`. */
  links: "links",
  /** Each `Part`'s `saved`, in order. */
  parts: "parts",
} as const;

/** How a supervisor is tied to the world. */
export interface Links {
  /** The socket to the command that started it, until the verdict is sent. */
  client?: number | undefined;
  /** A FIFO, open for both reading and writing. */
  readonly commands?: number | undefined;
  /** Children that the process had before it was a supervisor. */
  spared: number[];
  lastPid: number;
  /** The parts have been started. */
  hasBegun: boolean;
  /** Somebody asked for a stop, so a reader that does not read is no longer waited for. */
  isStopWanted: boolean;
}

export const freshLinks: Readonly<Links> = { spared: [], lastPid: 0, hasBegun: false, isStopWanted: false };
