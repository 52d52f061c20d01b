import type { Controller } from "../controllers/controller.ts";
import type { DaemonProxy } from "../proxy.ts";
import type { Fields } from "./fields.ts";

export interface Command {
  /** Its arguments, as the manual shows them. */
  readonly usage: string;
  /** Throws a `Refusal`, and does so before it has changed anything. */
  run(proxy: DaemonProxy, fields: Fields, sender: Controller): void;
}

export type CommandTable = Readonly<Record<string, Command>>;
