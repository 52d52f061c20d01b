import { expect } from "bun:test";
import { accounts, sandboxTest } from "../support/sandbox.ts";
import { daemon, nthRun, runs, shell, silentSuccess, start, stop, supervise } from "./support.ts";

const numberedLines = (count) => Array.from({ length: count }, (_, index) => `line ${index + 1}`);

sandboxTest("loggers run as the daemon's user, and a file beats a logger", { accounts: true }, async (box) => {
  const words = [
    "--stdout-logger",
    'echo "$WHO" > out; cat >> out',
    "--stderr-logger",
    "cat > unused",
    "--stderr",
    "err",
  ];
  await start(box, ["-u", "alice", "-e", "WHO=me", ...words, ...daemon(box, "--stdout", "said", "--stderr", "warned")]);
  await nthRun(box, 1);
  await stop(box);
  expect([box.read("out"), box.stat("out").uid]).toEqual(["me\nsaid\n", accounts.alice]);
  expect([box.read("err"), box.exists("unused"), box.processes("cat")]).toEqual(["warned\n", false, []]);
});

sandboxTest("a logger that dies is restarted, and the daemon loses nothing", async (box) => {
  const script = "daemon --log log & trap 'echo again' HUP; while :; do wait; done";
  await start(box, ["--stop-group", "--stdout-logger", "exec cat >> out", ...shell(script)]);
  await nthRun(box, 1);
  const logger = await box.waitFor("the logger", () => box.processes("cat")[0]);
  await box.kill(logger.pid, "KILL");
  await box.waitUntilGone(logger.pid);
  await supervise(box, ["--signal", "HUP"]);
  await box.waitFor("the line", () => box.read("out") === "again\n");
  expect(runs(box)).toHaveLength(1);
});

sandboxTest("20,000 lines printed after the stop signal are in the log when stop returns", async (box) => {
  const slowLogger = 'while IFS= read -r line; do echo "$line"; done > piped';
  for (const [words, file] of [
    [["--stdout", "direct"], "direct"],
    [["--stdout-logger", slowLogger], "piped"],
  ]) {
    box.remove("log");
    await start(box, [...words, ...daemon(box, "--term-lines", "20000")]);
    await nthRun(box, 1);
    expect(await stop(box)).toEqual(silentSuccess);
    expect(box.lines(file)).toEqual(numberedLines(20000));
  }
});

sandboxTest("a logger that never reads holds the daemon back, but not the stop", async (box) => {
  await start(box, ["--retry", "KILL/5", "--stdout-logger", "sleep 600", "yes"]);
  await box.waitFor("the daemon to block", () => box.processes("yes")[0]?.state === "S");
  expect([await stop(box), box.processes("yes")]).toEqual([silentSuccess, []]);
});

sandboxTest("a FIFO works as a log with a reader, and is an error without", async (box) => {
  await box.must(["mkfifo", "fifo"]);
  const words = ["--stdout", "fifo", ...daemon(box, "--stdout", "said")];
  expect((await supervise(box, words)).stderr).toContain("start its reader first");
  const reader = await box.spawn(["sh", "-c", "exec 3<>fifo; echo open; exec cat <&3"]);
  await reader.readLine();
  await start(box, words);
  expect(await reader.readLine()).toBe("said");
});
