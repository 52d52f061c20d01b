import { join, resolve } from "node:path";

export const root: string = resolve(import.meta.dir, "../../..");
export const crateFolder: string = join(root, "native-rs");
export const binaryPath: string = join(root, "dist/daemonbox");
/** Intermediate files, which are safe to delete. */
export const cacheFolder: string = join(root, ".cache");
export const cargoTargetFolder: string = resolve(root, process.env.CARGO_TARGET_DIR || "native-rs/target");
