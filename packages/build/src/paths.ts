import { join, resolve } from "node:path";

export const root: string = resolve(import.meta.dir, "../../..");
export const crateFolder: string = join(root, "native-rs");
export const distFolder: string = join(root, "dist");
export const binaryPath: string = join(distFolder, "daemonbox");
/** Intermediate files, which are safe to delete. */
export const cacheFolder: string = join(root, ".cache");
export const cargoTargetFolder: string = resolve(root, process.env.CARGO_TARGET_DIR || "native-rs/target");
