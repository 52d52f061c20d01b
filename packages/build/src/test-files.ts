import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";

export interface Tally {
  passed: number;
  failed: number;
  skipped: number;
}

export interface FileResult extends Tally {
  file: string;
  seconds: number;
  output: string;
}

const TEST_TIMEOUT_MS = 60_000;
const FILE_TIMEOUT_MS = 300_000;
/** Tests spend most of their time waiting for other processes. */
const FILES_AT_ONCE = Math.min(availableParallelism() * 2, 16);

/** End-to-end files come first, because they take longest. */
export function findTestFiles(root: string): string[] {
  const patterns = ["tests/**/*.test.ts", "packages/*/test/**/*.test.ts"];
  return patterns.flatMap((pattern) => [...new Bun.Glob(pattern).scanSync(root)].sort());
}

function readTally(report: string): Tally {
  const totals = (existsSync(report) && /<testsuites .*/.exec(readFileSync(report, "utf8"))?.[0]) || "";
  const count = (name: string): number => Number(new RegExp(` ${name}="(\\d+)"`).exec(totals)?.[1] ?? 0);
  const [failed, skipped] = [count("failures"), count("skipped")];
  return { passed: count("tests") - failed - skipped, failed, skipped };
}

/** Runs a file in a process of its own. One that crashes, hangs or holds no test counts as a failure. */
export async function runTestFile(root: string, file: string): Promise<FileResult> {
  const scratch = mkdtempSync(join(tmpdir(), "daemonbox-test-"));
  const [report, log] = [join(scratch, "report.xml"), join(scratch, "log")];
  const options = [`--timeout=${TEST_TIMEOUT_MS}`, "--reporter=junit", `--reporter-outfile=${report}`];
  const start = performance.now();
  // Output goes to a file: a pipe could be held open by a process that a test left behind.
  const command = ["sh", "-c", 'exec "$@" >"$0" 2>&1', log, process.execPath, "test", ...options, `./${file}`];
  const child = Bun.spawn(command, { cwd: root, timeout: FILE_TIMEOUT_MS, killSignal: "SIGKILL" });
  const code = await child.exited;
  const result = { file, ...readTally(report), seconds: (performance.now() - start) / 1000 };
  let output = readFileSync(log, "utf8");
  rmSync(scratch, { recursive: true });
  if (result.failed === 0 && (code !== 0 || result.passed + result.skipped === 0)) {
    result.failed = 1;
    output += `(fail) the file ended with ${child.signalCode ?? `exit code ${code}`} after ${result.passed} passes\n`;
  }
  return { ...result, output };
}

export async function runTestFiles(root: string, files: string[], take: (result: FileResult) => void): Promise<void> {
  const queue = files.values();
  const work = async (): Promise<void> => {
    for (const file of queue) take(await runTestFile(root, file));
  };
  await Promise.all(Array.from({ length: FILES_AT_ONCE }, work));
}
