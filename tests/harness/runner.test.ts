import { afterAll, expect, test } from "bun:test";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { runTestFile } from "../../packages/build/src/test-files.ts";

const folder = mkdtempSync(join(tmpdir(), "daemonbox-runner-"));
afterAll(() => rmSync(folder, { recursive: true }));

const passing = 'test("a", () => {});';

test.each([
  ["passes and skips", `${passing} test.skip("b", () => {});`, { passed: 1, failed: 0, skipped: 1 }],
  ["fails", `${passing} test("b", () => { throw 1; });`, { passed: 1, failed: 1, skipped: 0 }],
  ["does not parse", "test(", { passed: 0, failed: 1 }],
  ["holds no test", "", { passed: 0, failed: 1 }],
  ["exits early", 'test("a", () => process.exit(0));', { failed: 1 }],
  ["is killed", `${passing} test("b", () => process.kill(process.pid, "SIGKILL"));`, { failed: 1 }],
])("the runner counts a file that %s", async (_, source, tally) => {
  writeFileSync(join(folder, "sample.test.ts"), `import { test } from "bun:test"; ${source}`);
  expect(await runTestFile(folder, "sample.test.ts")).toMatchObject(tally);
});
