import type { Commit } from "../../core/src/version.ts";
import { assume, runScript } from "./steps.ts";

/**
 * Bun trims little from a program that loads an addon, since the addon might use anything. Ours uses only plain
 * values, so we name what can go. Calling a removed feature throws, or is a fault.
 */
const REMOVED_FEATURES: string[] = `
  cli lint fmt check install aot repl create upgrade run spawn execve reload open-in-editor process-kill
  process-report dialogs ipc jit interpreter bundler macros test inspector profiler source-maps image archive sqlite
  sql redis s3 html-rewriter ffi webassembly shell webview fetch serve bun-info sockets dns http2 http3
  bundled-root-certs websocket udp worker node-vm node-crypto web-crypto password brotli intl intl-segmenter temporal
  bun-jsc serialize shadow-realm module-graph mmap alloc-unsafe plugin fs-router terminal cron secrets markdown yaml
  toml json5 jsonc jsonl xml glob semver diff color cookie csrf hash crypto-hasher url-pattern
`
  .trim()
  .split(/\s+/);

/** Compiles a TypeScript program into an ordinary, dynamically linked Bun executable. A type error stops it. */
export async function compile(entry: string, outfile: string, commit: Commit): Promise<void> {
  // bun-types does not know the options for ahead-of-time compilation yet.
  const aheadOfTime = { aot: true, functionSource: false, trim: { locales: ["en"], remove: REMOVED_FEATURES } };
  const { success, logs } = await Bun.build({
    entrypoints: [entry],
    define: { DAEMONBOX_LINKED: "true", DAEMONBOX_COMMIT: JSON.stringify(commit) },
    compile: { outfile, autoloadDotenv: false, autoloadBunfig: false, ...aheadOfTime },
    throw: false,
  });
  assume(success, `${entry} does not compile:\n${logs.map((log) => Bun.inspect(log)).join("\n")}`);
}

// Bun compiles ahead of time only for the processor that it runs on, so a cross build runs this file in an emulator.
if (import.meta.main) {
  const [entry = "", outfile = "", commit = ""] = process.argv.slice(2);
  await runScript(() => compile(entry, outfile, JSON.parse(commit)));
}
