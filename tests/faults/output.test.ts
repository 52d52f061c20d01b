// Output that goes through a supervisor to a file: every line is either written whole or counted as dropped.
import { expect } from "bun:test";
import { sandboxTest } from "../support/sandbox.ts";
import { forEach, Service } from "./service.ts";

const logOptions = { genrc: (path) => [`--log-file=${path}`], run: (path) => ["--log", path] };
const relays = Object.keys(logOptions);
const numbers = (count) => Array.from({ length: count }, (_, index) => `${index + 1}`);

/** The script's output goes to `log`, and then the test daemon takes its place. */
function printing(box, tool, log, script) {
  const daemon = `daemon --log ${box.path(`${tool}.log`)}`;
  const command = [box.script(`${tool}.sh`, `cd ${box.dir}; ${script}; exec ${daemon}`)];
  return new Service(box, tool, { options: logOptions[tool](box.path(log)), command });
}

/** genrc tells syslog, and `run` its standard error. */
function droppedBy({ foreground }, syslog) {
  const notes =
    foreground?.stderr ??
    syslog()
      .map(({ message }) => message)
      .join("\n");
  return [...notes.matchAll(/dropped (\d+) lines?/g)].reduce((sum, [, lines]) => sum + Number(lines), 0);
}

/** Holds a new FIFO open, and copies it to a file once it is given a line. */
async function idleReader(box, fifo) {
  const script = `mkfifo ${fifo}; exec 3<>${fifo}; echo open; read go; exec 4<${fifo} 3>&-; exec cat <&4 >${fifo}.out`;
  const reader = await box.spawn(["sh", "-c", script]);
  await reader.waitForOutput("open");
  return reader;
}

sandboxTest("a slow reader of a sentinel's log holds the command back, and loses nothing", async (box) => {
  const reader = await idleReader(box, "fifo");
  const service = printing(box, "genrc", "fifo", "seq 200000");
  await service.start();
  const sentinel = box.process(await box.waitForPid(service.pidfile)).ppid;
  await box.waitUntilParked(sentinel);
  expect(box.processes("seq")).toHaveLength(1);
  reader.write("go\n");
  await service.nthRun(1);
  await service.stop();
  await reader.exited;
  expect(box.lines("fifo.out")).toEqual(numbers(200_000));
});

sandboxTest("a sentinel's log with no reader has its lines counted, the unfinished one too", async (box) => {
  const syslog = box.collectSyslog();
  box.setUp("mkfifo fifo");
  const service = printing(box, "genrc", "fifo", "seq 50000; printf last");
  await service.up();
  expect((await service.stop()).code).toBe(0);
  await box.waitFor("the count", () => droppedBy(service, syslog) >= 50_001);
  expect(droppedBy(service, syslog)).toBe(50_001);
});

sandboxTest("a stop gives up on a reader that never reads, and counts what it missed", async (box) => {
  const syslog = box.collectSyslog();
  await forEach(relays, async (tool) => {
    const reader = await idleReader(box, tool);
    const service = printing(box, tool, tool, "seq 16000");
    await service.up();
    expect((await service.stop()).code).toBe(0);
    const dropped = await box.waitFor("the count", () => droppedBy(service, syslog));
    reader.closeInput();
    await box.waitFor("the copy", () => box.lines(`${tool}.out`).length + dropped >= 16_000);
    expect(box.lines(`${tool}.out`)).toEqual(numbers(16_000 - dropped));
  });
});

sandboxTest("a line that begins while the disk is full and ends afterwards is whole", async (box) => {
  const syslog = box.collectSyslog();
  await forEach(relays, async (tool) => {
    box.setUp(`mkdir ${tool}; mount -n -t tmpfs -o size=4k none ${tool}; head -c 4096 /dev/zero >${tool}/ballast
      mkfifo ${tool}.go`);
    const service = printing(box, tool, `${tool}/out`, `printf 'one\\ntwo\\nthr'; read go <${tool}.go; echo ee`);
    await service.start();
    await box.waitFor("the count", () => droppedBy(service, syslog));
    await box.sh(`rm ${tool}/ballast; echo >${tool}.go`);
    await service.nthRun(1);
    await service.stop();
    expect([box.read(`${tool}/out`), droppedBy(service, syslog)]).toEqual(["three\n", 2]);
  });
});
