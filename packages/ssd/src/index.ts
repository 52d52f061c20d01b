import { variable } from "@daemonbox/core/system/caller";
import type { Tool } from "@daemonbox/core/tool";
import { chooseDialect } from "./dialect/choose.ts";
import { findEvidence } from "./dialect/evidence.ts";

export { dpkgOptions } from "./dpkg/options.ts";
export { openrcOptions } from "./openrc/options.ts";

const loadDpkg = (): typeof import("./dpkg/main.ts") => require("./dpkg/main.ts");
const loadOpenRc = (): typeof import("./openrc/main.ts") => require("./openrc/main.ts");

export const tool: Tool = {
  run(name, words) {
    const stopAtOperand = variable("POSIXLY_CORRECT") !== undefined;
    const choice = chooseDialect(findEvidence(words, stopAtOperand));
    const invocation = { name, words, stopAtOperand, choice };
    return choice.dialect === "dpkg" ? loadDpkg().runDpkg(invocation) : loadOpenRc().runOpenRc(invocation);
  },
};
