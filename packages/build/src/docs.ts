// Refreshes the option lists in docs/, and writes the manual pages and completions under dist/share.

import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describeCommit } from "./commit.ts";
import { completions, manualPage } from "./generated-files.ts";
import { programs } from "./manuals/catalog.ts";
import { currentManual, manualPath } from "./manuals/sources.ts";
import { distFolder } from "./paths.ts";
import { runScript } from "./steps.ts";

await runScript(async () => {
  const date = describeCommit().date.slice(0, 10);
  for (const program of programs.filter((program) => existsSync(manualPath(program)))) {
    writeFileSync(manualPath(program), currentManual(program));
    for (const { path, text } of [manualPage(program, date), ...completions(program)]) {
      await Bun.write(join(distFolder, path), text);
    }
  }
});
