import { homedir } from "node:os";
import { join } from "node:path";
import { cargoTargetFolder, crateFolder } from "./paths.ts";
import { run } from "./steps.ts";
import { rustTargetOf, type Toolchain } from "./toolchain.ts";

/** Builds the crate, with its entry point, as a static library, and returns the library's path. */
export function buildCrate({ architecture, rustc }: Toolchain): string {
  const rustTarget = rustTargetOf(architecture);
  // Two compilers in one folder would each rebuild the other's macros.
  const targetFolder = rustc === undefined ? cargoTargetFolder : join(cargoTargetFolder, "cross");
  const flags = [
    "-Ctarget-feature=+crt-static",
    "-Crelocation-model=static",
    // Panic messages name source files, and must not depend on who built the binary.
    `--remap-path-prefix=${process.env.CARGO_HOME ?? join(homedir(), ".cargo")}=cargo`,
  ];
  const command = ["cargo", "rustc", "--release", "--locked", "--features=entry", "--crate-type=staticlib"];
  run([...command, `--target=${rustTarget}`], {
    cwd: crateFolder,
    env: {
      CARGO_ENCODED_RUSTFLAGS: flags.join("\x1f"),
      CARGO_TARGET_DIR: targetFolder,
      ...(rustc && { RUSTC: rustc }),
    },
  });
  return join(targetFolder, rustTarget, "release/libdaemonbox.a");
}
