import { expect } from "bun:test";
import { paths, sandboxTest } from "../support/sandbox.ts";
import { expectSsd, sameAsDpkg, startDaemon } from "./support.ts";

function rowsAsDpkg(name, rows) {
  sameAsDpkg(name, { accounts: true }, async (box, run) => {
    await startDaemon(box, "d");
    for (const [code, lines] of Object.entries(rows)) for (const line of lines) await run(line, Number(code));
  });
}

rowsAsDpkg("bundles, prefixes, repeats and the order of words", {
  0: [
    "-Ktqopd.pid",
    "--pidf=d.pid --te --stop",
    "--stop --stop -t -p none -p d.pid operand",
    "-K -t -p d.pid -s bogus -s HUP",
    "-K -t -p d.pid -v -q",
    "-K -t -p d.pid -R 5",
    "-K -t -p d.pid -s ' +1'",
    "-K -t -p d.pid --chu alice --make --nice high -k 0x12 -P rr:1 -I idle:9",
    "-S -t -n -x --ex /bin/true --retry 5 --notify-await --notify-timeout 3",
    "a -S -t -n x -a /bin/true b -- -c -- d",
    "-S -t -p none --remove-pidfile -a /bin/true -c 4001:4100 -g 99999",
  ],
  3: ["--sta -p d.pid", "-K --pi 5", "-K -p d.pid --quiet=yes", "-h", "-K -p", "--bogus --status", "--bogus --help"],
  4: ["--status --bogus", "-T -K -p d.pid", "-T", "-T -p d.pid -u nosuch", "-T -x /nosuch"],
});

rowsAsDpkg("usage errors exit 3, and other failures 2", {
  3: [
    "",
    "-p d.pid",
    "-K -T -p d.pid",
    "-K",
    "-S -a /bin/true",
    "-S -p none",
    ...["--pid 0", "--pid -1", "--pid 5x", "--ppid 0", "--pid 2147483648", "--pid 5 -p d.pid"].map((x) => `-K -t ${x}`),
    ...["-m", "--remove-pidfile", "-b", "-C", "-O /x"].map((option) => `-K -t -n x ${option}`),
    "-S -t -b -x /bin/true -O relative",
    ...["-s -HUP", "-s ''", "-k 08", "-k -1", "--notify-timeout 1.5"].map((option) => `-K -t -n x ${option}`),
    ...["-P fifo", "-P rr:100", "-P batch", "-I 2", "-I best-effort:8"].map((option) => `-K -t -n x ${option}`),
    "-K -x /nosuch -u nosuch -s bogus",
  ],
  2: [
    ...["-c alice:", "-P fifo:x", "-I idle:", "-u 7up", "-g nosuch", "-c nosuch", "-c 99999"].map(
      (x) => `-K -t -n x ${x}`,
    ),
    "-K -t -n x -c alice:nosuch -c alice",
    "-c alice: --help",
    "-P fifo:x",
    "-K -o -x /nosuch",
    "-S -o -t -x /nosuch",
    "-S -t -x true",
    "-K -p d.pid/x",
  ],
});

rowsAsDpkg("the notation of --retry", {
  0: ["5", "15/5", "-15/5", "-TERM/0/CONT/30", "+5/1", "TERM/forever/1", "-0/1"].map((x) => `-K -t -p d.pid -R ${x}`),
  3: [
    "TERM",
    "+5",
    "1.5",
    "5x",
    "/5",
    "TERM//5",
    "TERM/5/forever",
    "forever/1/forever/1",
    "TERM/00000000000000000005",
  ].map((schedule) => `-K -t -p d.pid -R ${schedule}`),
});

sameAsDpkg("POSIXLY_CORRECT ends the options at the first operand", {}, async (_, run) => {
  const line = "-S -n x -a /bin/echo word --quiet -- more";
  expect((await run(line, 0)).stdout).toBe("word more\n");
  expect((await run(line, 0, { env: { POSIXLY_CORRECT: "" } })).stdout).toBe("word --quiet -- more\n");
});

sandboxTest("--help names every option that dpkg's does", { programs: ["/sbin/start-stop-daemon"] }, async (box) => {
  const { stdout } = await expectSsd(box, "-s bogus --help --bogus", 0, { env: { DAEMONBOX_SSD_DIALECT: "dpkg" } });
  expect(stdout).toStartWith("Usage: start-stop-daemon");
  const theirs = (await box.must(["/sbin/start-stop-daemon", "--help"])).match(/(-\w, )?--[a-z][a-z-]+/g);
  expect(theirs.length).toBeGreaterThan(30);
  for (const option of [...theirs, "--pidof"]) expect(stdout).toContain(option);
  expect((await expectSsd(box, "--version", 0)).stdout).toMatch(/^start-stop-daemon \d+\.\d+/);
});

sandboxTest("errors name the value, and keep control characters from the terminal", async (box) => {
  expect((await expectSsd(box, "-K -n x -R TERM/5/", 3)).stderr).toStartWith(
    "start-stop-daemon: --retry 'TERM/5/': an item is empty\n",
  );
  const { stderr } = await box.run(["start-stop-daemon", "-K", "-x", "/\x1b[2J\n"]);
  expect(stderr).toContain("/\\x1b[2J\\x0a: No such file or directory");
});

sandboxTest("--verbose output of a start reaches a pipe, and --status keeps stdout empty", async (box) => {
  expect((await expectSsd(box, "-S -v -n x -a /bin/echo hello", 0)).stdout).toEndWith("Starting /bin/echo...\nhello\n");
  expect((await expectSsd(box, `-T -v -x ${paths.daemon}`, 3)).stdout).toBe("");
});
