import { root } from "./paths.ts";
import { run } from "./steps.ts";

/** Compiles a TypeScript program into an ordinary, dynamically linked Bun executable. */
export function compile(entry: string, output: string): void {
  const options = [
    "--compile",
    "--aot",
    "--trim-locales=en",
    "--no-compile-function-source",
    "--no-compile-autoload-dotenv",
    "--no-compile-autoload-bunfig",
    "--define=DAEMONBOX_LINKED=true",
  ];
  run([process.execPath, "build", ...options, entry, `--outfile=${output}`], { cwd: root });
}
