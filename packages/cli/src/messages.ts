import { printable } from "@daemonbox/core/bytes";
import { printError, printOut } from "@daemonbox/core/system/descriptors";
import type { ConsolaInstance, LogObject } from "consola/core";
// The full consola brings prompts by a dynamic import(), which would keep the runtime from being trimmed.
import { createConsola } from "consola/core";
import { paint } from "./output.ts";

/** A message is `Bytes`. Any further argument is a way out, on a line of its own. */
function log({ type, args }: LogObject): void {
  const text = `${args.map((line) => printable(String(line))).join("\n  ")}\n`;
  if (type === "error") printError(`${paint(2, "red", "daemonbox:")} ${text}`);
  else if (type === "warn") printError(`${paint(2, "yellow", "daemonbox: warning:")} ${text}`);
  else printOut(type === "success" ? paint(1, "green", text) : text);
}

/** Throttling is off, since it needs a timer and would merge lines that repeat. */
export const messages: ConsolaInstance = createConsola({ reporters: [{ log }], throttle: 0 });
