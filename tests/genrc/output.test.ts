import { expect } from "bun:test";
import { sandboxTest } from "../support/sandbox.ts";
import { eventsIn, initScript, numberedLines, silence, startSentinel } from "./genrc.ts";

const tagged = (records, tag) => records.filter((record) => record.tag === tag);

async function runToEnd(box, command, ...options) {
  const app = initScript(box, ["--sentinel", "--create-pidfile=app.pid", "-p", "/opt/app", "-c", command, ...options]);
  expect([await app("start"), await app("wait")]).toEqual([silence, silence]);
}

sandboxTest("each line is one syslog record, whatever it holds", async (box) => {
  const syslog = box.collectSyslog();
  await runToEnd(box, `echo $$ >pid; echo oops >&2; printf '<0>%%s caf\\303\\251\\na\\0b\\rc\\n%5000s\\nlast'`);
  await box.waitFor("the last line", () => syslog().some(({ message }) => message === "last"));
  const records = tagged(syslog(), "app");
  expect(records.find(({ severity }) => severity === 3).raw).toMatch(
    new RegExp(`^<27>[A-Z][a-z]{2} [ \\d]\\d \\d\\d:\\d\\d:\\d\\d app\\[${Number(box.read("pid"))}\\]: oops$`),
  );
  expect(records.filter(({ raw }) => raw.startsWith("<30>")).map(({ message }) => message)).toEqual([
    "<0>%s caf\xc3\xa9",
    expect.stringMatching(/^a.+b.+c$/s),
    " ".repeat(4096),
    " ".repeat(904),
    "last",
  ]);
});

sandboxTest(
  "BusyBox's syslogd gets the facility, tag and priorities",
  { packages: ["busybox-static"] },
  async (box) => {
    await box.spawn(["busybox", "syslogd", "-n", "-O", box.path("messages")]);
    await box.waitFor("syslogd", () => box.exists("/dev/log"));
    await runToEnd(box, "echo out; echo err >&2");
    await runToEnd(box, "echo other", "--log-facility=LOCAL3", "--log-tag=web");
    await box.waitFor("the last line", () => box.read("messages").includes("other"));
    for (const line of [
      /daemon\.info app\[\d+\]: out$/m,
      /daemon\.err app\[\d+\]: err$/m,
      /local3\.info web\[\d+\]: other$/m,
    ])
      expect(box.read("messages")).toMatch(line);
  },
);

sandboxTest("an absent or restarted syslog daemon costs only the lines of that time", async (box) => {
  await box.must(["mkfifo", "orders"]);
  const { pid } = await startSentinel(
    box,
    "exec 3<>orders; seq 100000; touch flooded; while read line <&3; do echo $line; done",
  );
  await box.waitFor("the flood to pass", () => box.exists("flooded"));
  for (const word of ["first", "second"]) {
    const syslog = box.collectSyslog();
    await box.sh(`echo ${word} >orders`);
    await box.waitFor(word, () => syslog().some(({ message }) => message === word));
    const [collector] = box.processes("sandbox-syslog");
    box.kill(collector.pid, "KILL");
    await box.waitUntilGone(collector.pid);
    box.remove("/dev/log");
  }
  expect(box.isAlive(pid)).toBe(true);
});

sandboxTest("a slow syslog daemon loses nothing, and signals are still obeyed", async (box) => {
  const syslog = box.collectSyslog();
  const [collector] = box.processes("sandbox-syslog");
  box.kill(collector.pid, "STOP");
  const isHeldBack = (pid) => box.waitFor("a full pipe", () => box.read(`/proc/${pid}/wchan`).includes("pipe_write"));
  await isHeldBack((await startSentinel(box, "daemon --lines 20000")).pid);
  box.kill(collector.pid, "CONT");
  await box.waitFor("every line", () => tagged(syslog(), "app").length >= 20000);
  expect(tagged(syslog(), "app").map(({ message }) => message)).toEqual(numberedLines(20000));

  box.kill(collector.pid, "STOP");
  box.remove("app.pid");
  const stuck = await startSentinel(box, "yes", "-F", "stuck.pid");
  await isHeldBack(stuck.pid);
  box.kill(stuck.sentinel, "TERM");
  await box.waitUntilGone(stuck.pid);
  await box.waitUntilGone(stuck.sentinel);
});

sandboxTest("20,000 lines printed after the stop signal all reach the log", async (box) => {
  const syslog = box.collectSyslog();
  for (const [run, options] of [[], ["--log-file=out"]].entries()) {
    const { app } = await startSentinel(box, "daemon --log app.log --term-lines 20000", ...options);
    await box.waitForEvent("app.log", "start", run + 1);
    expect(await app("stop")).toEqual(silence);
  }
  expect(box.lines("out")).toEqual(numberedLines(20000));
  await box.waitFor("every line", () => tagged(syslog(), "app").length === 20000);
});

sandboxTest("log files get the bytes unchanged, and the specific options win", async (box) => {
  box.write("all", "old\n");
  await runToEnd(box, "printf 'a\\0\\377\\r\\nb'; echo c >&2", "--log-err-file=err", "--log-file=all");
  expect([box.read("all"), box.read("err")]).toEqual(["old\na\0\xff\r\nb", "c\n"]);
});

sandboxTest("loghup returns once the logs are reopened, and the service gets no signal", async (box) => {
  await box.must(["mkfifo", "orders"]);
  box.mkdir("logs");
  const { app, sentinel } = await startSentinel(
    box,
    "cat 0<>orders & exec daemon --log app.log --stdout before",
    "--log-file=logs/out",
  );
  await box.waitUntilParked(sentinel);
  await box.must(["mv", "logs", "old"]);
  expect(await app("loghup")).toMatchObject({ code: 1, stderr: expect.stringContaining("logs/out") });
  box.mkdir("logs");
  expect(await app("loghup")).toEqual(silence);
  expect(box.read("logs/out")).toBe("");
  await box.sh("echo after >orders");
  await box.waitFor("the new line", () => box.read("logs/out") === "after\n");
  expect([box.read("old/out"), eventsIn(box, "app.log")]).toEqual(["before\n", ["start"]]);
});

sandboxTest("a full disk drops lines, says how many, and stops nothing", async (box) => {
  const syslog = box.collectSyslog();
  await box.sh("mkdir small; mount -t tmpfs -o size=4k none small; head -c 4096 /dev/zero >small/filler");
  const { app } = await startSentinel(box, "seq 50000; touch flooded; exec daemon", "--log-file=small/out");
  await box.waitFor("the flood to pass", () => box.exists("flooded"));
  expect(await app("stop")).toEqual(silence);
  await box.waitFor("the count", () => syslog().some(({ message }) => /\b50000 lines/.test(message)));
});
