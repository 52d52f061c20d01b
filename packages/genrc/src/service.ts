import type { Bytes } from "@daemonbox/core/bytes";
import { printable } from "@daemonbox/core/bytes";
import type { Milliseconds } from "@daemonbox/core/durations";
import { printError, printOut } from "@daemonbox/core/system/descriptors";
import { sys } from "@daemonbox/core/system/native";
import type { Settings } from "./settings/settings.ts";
import type { DirectSource } from "./sources/parse.ts";

/** What every verb works on: the settings, with their source ready to be read. */
export interface Service extends Settings {
  readonly source: DirectSource;
  /** What messages begin with. */
  readonly toolName: Bytes;
}

export function notice({ verbosity, toolName }: Service, text: Bytes): void {
  if (verbosity !== "quiet") printError(`${printable(`${toolName}: ${text}`)}\n`);
}

export function announce({ verbosity, program }: Service, action: "Starting" | "Stopping" | "Reloading"): void {
  if (verbosity === "verbose") printOut(`${action} ${printable(program)}\n`);
}

export function deadlineAfter(timeout: Milliseconds | undefined): Milliseconds | undefined {
  return timeout === undefined ? undefined : sys.now() + timeout;
}
