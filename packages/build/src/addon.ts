// Builds the crate as a Node-API addon, for unit tests, and checks its committed TypeScript declarations.
// With --write, refreshes them instead.

import { copyFileSync, readFileSync, renameSync } from "node:fs";
import { join } from "node:path";
import { cacheFolder, cargoTargetFolder, crateFolder } from "./paths.ts";
import { assume, run, runScript } from "./steps.ts";

await runScript(() => {
  const output = join(cacheFolder, "addon");
  const napi = [process.execPath, "--bun", "napi"];
  run([...napi, "build", "--output-dir", output, "--target-dir", cargoTargetFolder, "--", "--locked"], {
    cwd: crateFolder,
  });
  renameSync(join(output, "daemonbox.node"), join(crateFolder, "daemonbox.node"));

  const [generated, committed] = [join(output, "index.d.ts"), join(crateFolder, "index.d.ts")];
  if (process.argv.includes("--write")) copyFileSync(generated, committed);
  assume(
    readFileSync(generated).equals(readFileSync(committed)),
    "native-rs/index.d.ts does not match the crate: run `npm run declarations` and commit the result",
  );
});
