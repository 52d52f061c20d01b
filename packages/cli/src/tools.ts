import type { Tool } from "@daemonbox/core/tool";

/** The tools by name. Each is loaded only when it is called, since start-up time matters. */
export const tools: ReadonlyMap<string, () => Tool> = new Map<string, () => Tool>([
  ["start-stop-daemon", () => require("@daemonbox/ssd").tool],
  ["supervise-daemon", () => require("@daemonbox/supervise-daemon").tool],
  ["genrc", () => require("@daemonbox/genrc").tool],
  ["daemonproxy", () => require("@daemonbox/daemonproxy").tool],
]);
