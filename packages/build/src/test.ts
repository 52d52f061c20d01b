// Builds, and runs every check and test. The last line counts the tests; a failed check counts as a failure.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { cargoTargetFolder, crateFolder, root } from "./paths.ts";
import { BuildError, run } from "./steps.ts";
import { type FileResult, findTestFiles, runTestFiles, type Tally } from "./test-files.ts";

const isCi = process.env.CI === "true";
const total: Tally = { passed: 0, failed: 0, skipped: 0 };
const failures: string[] = [];

function printStatus(succeeded: boolean, name: string, seconds: number): void {
  console.log(`${succeeded ? "ok  " : "FAIL"} ${name} (${seconds.toFixed(1)} s)`);
}

/** Returns what the command printed, or undefined if it failed. */
function check(name: string, command: string[], cwd: string = root): string | undefined {
  const start = performance.now();
  const seconds = (): number => (performance.now() - start) / 1000;
  try {
    const output = run(command, { cwd, env: { CARGO_TARGET_DIR: cargoTargetFolder } });
    printStatus(true, name, seconds());
    return output;
  } catch (error) {
    if (!(error instanceof BuildError)) throw error;
    printStatus(false, name, seconds());
    console.log(error.message);
    failures.push(name);
    total.failed++;
    return undefined;
  }
}

function checkCrate(): void {
  const clippy = ["cargo", "clippy", "--locked", "--all-targets"];
  check("rustfmt", ["cargo", "fmt", "--check"], crateFolder);
  check("clippy", [...clippy, "--", "-D", "warnings"], crateFolder);
  check("clippy with the entry point", [...clippy, "--features=entry", "--", "-D", "warnings"], crateFolder);

  const sources = [...new Bun.Glob("{src,tests}/**/*.rs").scanSync(crateFolder)];
  if (!sources.some((file) => readFileSync(join(crateFolder, file), "utf8").includes("#[test]"))) return;
  const output = check("cargo test", ["cargo", "test", "--locked"], crateFolder) ?? "";
  for (const [, passed] of output.matchAll(/^test result: ok\. (\d+) passed/gm)) total.passed += Number(passed);
}

function takeResult({ file, seconds, output, passed, skipped, failed }: FileResult): void {
  const failedHere = failed + (isCi ? skipped : 0);
  total.passed += passed;
  total.failed += failedHere;
  total.skipped += skipped;
  printStatus(failedHere === 0, `${file}: ${passed} passed`, seconds);
  const isShown = (line: string): boolean => (failed > 0 ? !line.startsWith("(pass)") : /^\((skip|todo)\)/.test(line));
  const lines = output.split("\n");
  for (const line of failed > 0 ? lines.filter(isShown) : new Set(lines.filter(isShown))) console.log(`     ${line}`);
  for (const line of new Set(lines)) if (line.startsWith("(fail) ")) failures.push(`${file}: ${line.slice(7)}`);
  if (isCi && skipped > 0) failures.push(`${file}: ${skipped} skipped, and CI must run every test`);
}

const bun = process.execPath;
const isBuilt = ["build", "addon"].every(
  (name) => check(name, [bun, join(import.meta.dir, `${name}.ts`)]) !== undefined,
);
check("biome", [bun, "--bun", "biome", "ci", "--colors=off"]);
check("tsc", [bun, "x", "tsc"]);
checkCrate();
if (isBuilt) await runTestFiles(root, findTestFiles(root), takeResult);
else console.log("The tests did not run, because the build failed.");

if (failures.length > 0) console.log(`\nFailed:\n${failures.map((failure) => `  ${failure}\n`).join("")}`);
if (total.skipped > 0) console.log(`${total.skipped} skipped`);
console.log(`${total.passed} passed, ${total.failed} failed`);
process.exitCode = total.failed > 0 ? 1 : 0;
