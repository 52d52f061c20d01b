import { beforeAll, expect } from "bun:test";
import { join } from "node:path";
import { buildBinary } from "@daemonbox/build/binary";
import { cacheFolder } from "@daemonbox/build/paths";
import { sandboxTest } from "../support/sandbox.ts";

const subject = join(cacheFolder, "subject");
const internalError = "daemonbox: internal error; this is a bug, please report it\n";

beforeAll(() => buildBinary(join(import.meta.dir, "subject.ts"), subject), 300_000);

sandboxTest("garbage is collected and a stack overflow is caught under tight limits", async (box) => {
  const outcome = await box.sh(`ulimit -v 400000; ulimit -n 20; ulimit -s 1024; exec ${subject} garbage recurse spawn`);
  expect(outcome).toMatchObject({ code: 0, stdout: "kept 1000\noverflow caught\nchild\n", stderr: "" });
});

sandboxTest("after hard work the runtime has one thread, no descriptor and a small heap", async (box) => {
  const running = await box.spawn([subject, "garbage", "wait"]);
  await running.readUntil("waiting");
  expect(box.process(running.pid)?.threads).toBe(1);
  expect(box.list(`/proc/${running.pid}/fd`)).toEqual(["0", "1", "2", "3"]);
  expect(box.readLink(`/proc/${running.pid}/fd/3`)).toContain("signalfd");
  expect(box.memoryKb(running.pid)).toBeLessThan(12_000);
});

sandboxTest("/proc shows the caller's arguments, environment, name and limits", async (box) => {
  const running = await box.spawn(["sh", "-c", `ulimit -Sn 100; exec env -i V=\xff ${subject} \xfe wait`]);
  await running.readUntil("waiting");
  expect(box.process(running.pid)).toMatchObject({ name: "subject", argv: [subject, "\xfe", "wait"], exe: subject });
  expect(box.read(`/proc/${running.pid}/environ`)).toBe("V=\xff\0");
  expect(box.read(`/proc/${running.pid}/limits`)).toMatch(/Max open files +100 /);
});

sandboxTest("a parked process keeps its name, and wakes with its state", async (box) => {
  const parked = await box.spawn([subject, "park"]);
  await box.waitUntilParked(parked.pid);
  expect(box.process(parked.pid)?.name).toBe("subject");
  box.kill(parked.pid, "USR1");
  expect(await parked.exited).toMatchObject({ code: 0, stdout: "resumed parked after fault 0\n" });
});

for (const ending of ["fault", "return"]) {
  sandboxTest(`a ${ending} resumes from the saved state, or else ends with one line`, async (box) => {
    const resumed = { code: 0, stdout: "resumed saved after fault 6\n", stderr: "" };
    expect(await box.run([subject, "save", ending])).toMatchObject(resumed);
    expect(await box.run([subject, ending])).toMatchObject({ code: 70, stdout: "", stderr: internalError });
  });
}

for (const signal of ["TERM", "PWR", "SEGV", "BUS", "ABRT"]) {
  sandboxTest(`SIG${signal} from outside ends it as it would a C program`, async (box) => {
    const running = await box.spawn([subject, "save", "wait"]);
    await running.readUntil("waiting");
    box.kill(running.pid, signal === "PWR" ? 30 : signal);
    expect(await running.exited).toMatchObject({ signal, stdout: "waiting\n", stderr: "" });
  });
}

sandboxTest("the collector's signal from outside does no harm", async (box) => {
  const running = await box.spawn([subject, "wait", "garbage"]);
  await running.readUntil("waiting");
  box.kill(running.pid, 63);
  box.kill(running.pid, "USR1");
  expect(await running.exited).toMatchObject({ code: 0, stdout: "waiting\nkept 1000\n" });
});

sandboxTest("a handover variable that is not ours is ignored", async (box) => {
  const outcome = await box.sh(`exec env DAEMONBOX_RESUME=$(printf %x $$):0:0:0:0:0:0:0:0:0:0:0: ${subject} spawn`);
  expect(outcome).toMatchObject({ code: 0, stdout: "child\n" });
});

sandboxTest("with too little memory to start, it says so", async (box) => {
  for (const limit of ["-v 100000", "-d 20000", "-s 256"]) {
    const outcome = await box.sh(`ulimit ${limit}; exec ${subject}`);
    expect(outcome).toMatchObject({ code: 71, stderr: expect.stringMatching(/^daemonbox: cannot start: .*\n$/) });
  }
});
