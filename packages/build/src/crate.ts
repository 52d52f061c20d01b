import { homedir } from "node:os";
import { join } from "node:path";
import type { Architecture } from "./architectures.ts";
import { cargoTargetFolder, crateFolder } from "./paths.ts";
import { run } from "./steps.ts";

/** Builds the crate, with its entry point, as a static library, and returns the library's path. */
export function buildCrate({ rustTarget }: Architecture): string {
  const flags = [
    "-Ctarget-feature=+crt-static",
    "-Crelocation-model=static",
    // Panic messages name source files, and must not depend on who built the binary.
    `--remap-path-prefix=${process.env.CARGO_HOME ?? join(homedir(), ".cargo")}=cargo`,
  ];
  const command = ["cargo", "rustc", "--release", "--locked", "--features=entry", "--crate-type=staticlib"];
  run([...command, `--target=${rustTarget}`], {
    cwd: crateFolder,
    env: { CARGO_ENCODED_RUSTFLAGS: flags.join("\x1f"), CARGO_TARGET_DIR: cargoTargetFolder },
  });
  return join(cargoTargetFolder, rustTarget, "release/libdaemonbox.a");
}
