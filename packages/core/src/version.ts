import { version as packageVersion } from "../../../package.json";

export const version: string = packageVersion;

export interface Commit {
  /** All zeroes for a tree without git. */
  readonly hash: string;
  /** In seconds since 1970, and then in UTC as `YYYY-MM-DD HH:MM:SS`. */
  readonly time: number;
  readonly date: string;
}

/** The build defines this. */
declare const DAEMONBOX_COMMIT: Commit | undefined;

export const commit: Commit =
  typeof DAEMONBOX_COMMIT === "undefined"
    ? { hash: "0".repeat(40), time: 0, date: "1970-01-01 00:00:00" }
    : DAEMONBOX_COMMIT;
