// Links Bun's executable, the crate and the C library into one static file. See docs/static-link.md.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { run } from "../steps.ts";
import type { Toolchain } from "../toolchain.ts";
import { RUNTIME_FILE, writeAssembly } from "./assembly.ts";
import { bindImports, REPLACEMENT_PREFIX } from "./bindings.ts";
import { readElf } from "./elf.ts";
import { writeLayout } from "./layout.ts";
import { describeRuntime } from "./runtime.ts";
import { verifyBinary } from "./verify.ts";

function importsReplacedBy(library: string): Set<string> {
  const symbols = run(["readelf", "--wide", "--syms", library]);
  return new Set(symbols.match(new RegExp(`(?<= ${REPLACEMENT_PREFIX})\\w+$`, "gm")));
}

/** Step 5. Any warning stops it: the usual one says that a C function would need shared objects at run time. */
function runLinker(cc: string, folder: string, library: string, output: string): void {
  const options = ["--script=layout.ld", "--gc-sections", "--fatal-warnings", "--build-id=none", "-Map=binary.map"];
  // napi-rs pins its shared object in memory with these two, and here there is none.
  options.push(...["dladdr", "dlopen"].map((name) => `--wrap=${name},--defsym=__wrap_${name}=runtime_ignored`));
  const inputs = ["runtime.s", library, "-lm"];
  run([cc, "-static", "-no-pie", "-s", "-fuse-ld=bfd", `-Wl,${options.join(",")}`, ...inputs, "-o", output], {
    cwd: folder,
  });
}

/** `folder` holds Bun's executable as `RUNTIME_FILE`. Returns the path of the binary, which is made there too. */
export function linkStatically(folder: string, library: string, { architecture, cc }: Toolchain): string {
  const runtime = describeRuntime(readElf(readFileSync(join(folder, RUNTIME_FILE))), architecture);
  const bind = bindImports(runtime, importsReplacedBy(library));
  writeFileSync(join(folder, "runtime.s"), writeAssembly(runtime, bind));
  writeFileSync(join(folder, "layout.ld"), writeLayout(runtime, architecture));

  const output = join(folder, "binary");
  runLinker(cc, folder, library, output);
  const binary = readFileSync(output);
  verifyBinary(readElf(binary), binary.length, runtime, architecture);
  return output;
}
