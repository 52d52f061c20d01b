import { expect } from "bun:test";
import { accounts, sandboxTest } from "../support/sandbox.ts";
import { run } from "./support.ts";

sandboxTest("a rotated log's successor keeps its mode and owner", { root: true }, async (box) => {
  box.chown(box.write("log", "", 0o640), 1000, 4);
  await box.must(run("--log log --log-size 10", "seq", "7"));
  expect([box.stat("log"), box.read("log.1")]).toMatchObject([
    { uid: 1000, gid: 4, mode: 0o100640 },
    "1\n2\n3\n4\n5\n",
  ]);
});

sandboxTest("two runs that share a log lose nothing", async (box) => {
  const command = run("--log log --log-size 10K --log-keep 999", "seq", "100000");
  await Promise.all([box.must(command), box.must(command)]);
  expect(await box.must(["sh", "-c", "cat log* | sort -n | uniq -c | grep -c '^ *2 '"])).toBe("100000\n");
});

sandboxTest("a log that cannot be rotated grows, with one note", { accounts: true }, async (box) => {
  box.chown(box.write(`${box.mkdir("/run/logs")}/log`, ""), accounts.alice, accounts.alice);
  const { stderr } = await box.run(run("--log /run/logs/log --log-size 1K", "seq", "100000"), { user: "alice" });
  expect(stderr).toBe("daemonbox: seq: cannot rotate /run/logs/log, so it grows: Permission denied\n");
  expect(box.lines("/run/logs/log")).toHaveLength(100000);
});

sandboxTest("an unfinished line is written, and a removed log is made anew", async (box) => {
  const command = await box.spawn(run("--log log", "cat"));
  command.write("working...");
  await box.waitFor("the unfinished line", () => box.exists("log") && box.read("log") === "working...");
  command.write(" done\n");
  await box.waitFor("its end", () => box.read("log") === "working... done\n");
  box.remove("log");
  command.write("more\n");
  await box.waitFor("a new log", () => box.exists("log") && box.read("log") === "more\n");
});

sandboxTest("the file behind /dev/stdout is not rotated", async (box) => {
  await box.sh("daemonbox run --log /dev/stdout --log-size 10 seq 12 > out");
  expect([box.list("."), box.lines("out").length]).toEqual([["out"], 12]);
});
