// Builds dist/daemonbox or, given another architecture's name, dist/daemonbox-NAME, and gathers the licences to pass on.

import { join } from "node:path";
import { architectureNamed, hostArchitecture } from "./architectures.ts";
import { buildDaemonbox } from "./daemonbox.ts";
import { libraryLicenses } from "./packaging/licenses.ts";
import { distFolder } from "./paths.ts";
import { runScript } from "./steps.ts";

const [name] = process.argv.slice(2);
await runScript(async () => {
  const architecture = name === undefined ? hostArchitecture() : architectureNamed(name);
  await buildDaemonbox(architecture);
  await Bun.write(join(distFolder, "licenses/libraries"), libraryLicenses(architecture));
});
