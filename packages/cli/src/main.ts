import type { Bytes } from "@daemonbox/core/bytes";
import { quote } from "@daemonbox/core/bytes";
import { baseName } from "@daemonbox/core/paths";
import { caller } from "@daemonbox/core/system/caller";
import { printError } from "@daemonbox/core/system/descriptors";
import { sys } from "@daemonbox/core/system/native";
import type { Tool } from "@daemonbox/core/tool";
import { tools } from "./tools.ts";

function enter(tool: Tool, name: Bytes, words: readonly Bytes[]): number {
  const resumption = sys.resumption();
  if (resumption && tool.resume !== undefined) return tool.resume(resumption);
  if (!tool.holdsSignals) sys.holdSignals([]);
  return tool.run(name, words);
}

/** The tool is named by the file name that we were called under, or else by the first argument. */
function dispatch([path = "", ...words]: readonly Bytes[]): number {
  const byName = tools.get(baseName(path));
  if (byName !== undefined) return enter(byName(), baseName(path), words);
  const [first = "", ...rest] = words;
  const byArgument = tools.get(first);
  if (byArgument !== undefined) return enter(byArgument(), first, rest);
  printError(`daemonbox: no tool is named ${quote(first)}; there are: ${[...tools.keys()].join(", ")}\n`);
  return 2;
}

try {
  sys.exit(dispatch(caller.words));
} catch {
  sys.fault();
}
