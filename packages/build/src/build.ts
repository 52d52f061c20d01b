// Builds dist/daemonbox.

import { join } from "node:path";
import { buildBinary } from "./binary.ts";
import { binaryPath, root } from "./paths.ts";
import { runScript } from "./steps.ts";

await runScript(() => buildBinary(join(root, "packages/cli/src/main.ts"), binaryPath));
