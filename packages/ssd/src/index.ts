import { variable } from "@daemonbox/core/system/caller";
import type { Tool } from "@daemonbox/core/tool";
import { chooseDialect } from "./dialect/choose.ts";
import { findEvidence } from "./dialect/evidence.ts";
import { runDpkg } from "./dpkg/main.ts";

export { dpkgOptions } from "./dpkg/options.ts";

export const tool: Tool = {
  run(name, words) {
    const stopAtOperand = variable("POSIXLY_CORRECT") !== undefined;
    const choice = chooseDialect(findEvidence(words, stopAtOperand));
    return runDpkg({ name, words, stopAtOperand, choice });
  },
};
