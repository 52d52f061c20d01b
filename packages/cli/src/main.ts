import type { Bytes } from "@daemonbox/core/bytes";
import { baseName } from "@daemonbox/core/paths";
import { caller } from "@daemonbox/core/system/caller";
import { sys } from "@daemonbox/core/system/native";
import type { Tool } from "@daemonbox/core/tool";
import { tools } from "./tools.ts";

function enter(tool: Tool, name: Bytes, words: readonly Bytes[]): number {
  const resumption = sys.resumption();
  if (resumption && tool.resume !== undefined) return tool.resume(resumption);
  if (!tool.holdsSignals) sys.holdSignals([]);
  return tool.run(name, words);
}

/** Of our own commands, only `run` holds signals and is resumed. */
function enterOwnCommand(words: readonly Bytes[]): number | Promise<number> {
  const resumption = sys.resumption();
  if (words[0] !== "run") sys.holdSignals([]);
  else if (resumption) return require("./run/frontend.ts").resumeRun(resumption);
  return require("./own-commands.ts").runOwnCommand(words);
}

/** The tool is named by the file name that we were called under, or else by the first argument. */
function dispatch([path = "", ...words]: readonly Bytes[]): number | Promise<number> {
  const byName = tools.get(baseName(path));
  if (byName !== undefined) return enter(byName(), baseName(path), words);
  const [first = "", ...rest] = words;
  const byArgument = tools.get(first);
  return byArgument === undefined ? enterOwnCommand(words) : enter(byArgument(), first, rest);
}

try {
  const code = dispatch(caller.words);
  if (typeof code === "number") sys.exit(code);
  else code.then(sys.exit, sys.fault);
} catch {
  sys.fault();
}
