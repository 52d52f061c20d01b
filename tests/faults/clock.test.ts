// No test may set the machine's clock. So these show that nothing which decides ever reads it or waits on it.
import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { projectRoot, sandboxTest } from "../support/sandbox.ts";
import { backgroundSupervisors, forEach, Service, starters, supervisors } from "./service.ts";

function linesMatching(glob, pattern) {
  const files = [...new Bun.Glob(glob).scanSync(projectRoot)].sort();
  const linesOf = (file) => readFileSync(join(projectRoot, file), "utf8").split("\n");
  return files.flatMap((file) => linesOf(file).flatMap((line) => (pattern.test(line) ? file : [])));
}

test("the wall clock has one reader, which gives only text, and no file's date has any", () => {
  const wallClock = /realtime|SystemTime|gettimeofday|libc::time\(|st_[amc]time/i;
  expect(linesMatching("native-rs/src/**/*.rs", wallClock)).toEqual(["native-rs/src/calls/time.rs"]);
  const product = "packages/{core,ssd,supervise-daemon,genrc,daemonproxy,cli}/src/**/*.ts";
  expect(linesMatching(product, /\b(Date|Temporal)\b[.(]/)).toEqual([]);
  expect(linesMatching(product, /formatLocalTime/)).toEqual([
    "packages/core/src/logging/syslog.ts",
    "packages/supervise-daemon/src/frontend.ts",
  ]);
});

sandboxTest("no supervisor, awake or parked, sets a timer on the wall clock", { programs: ["strace"] }, async (box) => {
  await forEach(supervisors, async (tool) => {
    const service = new Service(box, tool);
    const { pid, supervisor } = await service.up();
    const tracer = await box.spawn(["strace", "-o", `${tool}.trace`, "-p", `${supervisor}`]);
    await tracer.waitForOutput("attached", "stderr");
    box.kill(pid, "KILL");
    await service.nthRun(2);
    await box.waitUntilParked(supervisor);
    await service.stop();
    await tracer.exited;
    const trace = box.lines(`${tool}.trace`);
    // The timeout of ppoll is a span on the monotonic clock.
    expect(trace.some((line) => /^ppoll\(.*tv_sec/.test(line))).toBe(true);
    expect(trace.filter((line) => /REALTIME|^timer|^clock_nanosleep/.test(line))).toEqual([]);
  });
});

sandboxTest("files dated an hour either way still name their daemon", async (box) => {
  for (const date of ["1 hour ago", "1 hour"]) {
    await forEach([...starters, ...backgroundSupervisors], async (tool) => {
      const service = new Service(box, tool);
      const { pid } = await service.up();
      await box.sh(`touch -c -d '${date}' ${service.pidfile} /run/daemonbox/*`);
      expect(box.stat(service.pidfile).mtimeMs).not.toBeCloseTo(Date.now(), -6);
      await service.start();
      expect(service.living()).toEqual([pid]);
      expect([(await service.stop()).code, service.living()]).toEqual([0, []]);
      expect(service.events()).not.toContain("double");
    });
  }
});
