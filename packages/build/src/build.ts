// Builds dist/daemonbox or, given another architecture's name, dist/daemonbox-NAME.

import { architectureNamed, hostArchitecture } from "./architectures.ts";
import { buildDaemonbox } from "./daemonbox.ts";
import { runScript } from "./steps.ts";

const [name] = process.argv.slice(2);
await runScript(() => buildDaemonbox(name === undefined ? hostArchitecture() : architectureNamed(name)));
