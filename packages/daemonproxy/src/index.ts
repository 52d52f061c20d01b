import type { Tool } from "@daemonbox/core/tool";
import { report } from "./report.ts";
import { resume, start } from "./startup/start.ts";

export { options } from "./options.ts";

export const tool: Tool = { holdsSignals: true, run: (_name, words) => start(words), resume, report };
