import { expect } from "bun:test";
import { sandboxTest } from "../support/sandbox.ts";
import { interactive } from "./support.ts";

const needsStrace = { programs: ["strace"] };
const unknownCommands = (count) => Array.from({ length: count }, (_, index) => `nonsense${index}`);

/** As the original's suite counts: on the main thread, by a text that descriptors 20 to 29 match too. */
const traced = (redirection) => ({ before: ["sh", "-c", `exec strace -o trace "$@" ${redirection}`, "sh"] });
const attempts = (box) => box.lines("trace").filter((line) => line.includes("write(2"));

sandboxTest(
  "a full blocking pipe holds up no command, and draining it shows what was lost",
  needsStrace,
  async (box) => {
    await box.must(["mkfifo", "fifo"]);
    await box.spawn(["sh", "-c", "exec sleep 60 <>fifo"]);
    await box.must(["sh", "-c", "head -c 65536 /dev/zero | tr '\\0' '\\n' >fifo"]);
    const proxy = await interactive(box, [], traced("2>fifo"));
    for (const name of unknownCommands(40)) expect(await proxy.ask(name)).toEqual([`error|Unknown command: ${name}`]);
    const reader = await box.spawn(["grep", "--line-buffered", ".", "fifo"]);
    const lines = await reader.readUntil(/^warning: lost/);
    expect(lines.at(-1)).toBe(`warning: lost ${41 - lines.length} log messages`);
    await proxy.start("s", "probe|--report|report", "stderr");
    expect((await box.waitForProbe("report")).descriptors[0].nonblocking).toBe(false);
    proxy.command.closeInput();
    await proxy.command.exited;
    expect(attempts(box).length).toBeWithin(1, 6);
  },
);

for (const count of [5, 500]) {
  sandboxTest(`a full disk is retried by timer, not for each of ${count} messages`, needsStrace, async (box) => {
    const proxy = await interactive(box, [], traced("2>/dev/full"));
    const start = performance.now();
    for (let sent = 0; sent < 5; sent++) await proxy.ask(...unknownCommands(count / 5));
    await box.waitFor("five attempts", () => attempts(box).length >= 5);
    await proxy.ask("fd.open|log|write,create|log", "log.dest|fd|log");
    // One at once, one when it polls writable, and then one every 0.3 s: five in the first second.
    expect(attempts(box).length).toBeLessThanOrEqual(2 + (performance.now() - start) / 300);
    const kept = box.lines("log").filter((line) => /unknown command/i.test(line)).length;
    expect(box.lines("log").slice(kept)).toEqual(count === 5 ? [] : [`warning: lost ${count - kept} log messages`]);
    expect(kept).toBeGreaterThanOrEqual(5);
  });
}

sandboxTest(
  "a terminal that polls writable and then blocks holds up no command",
  { programs: ["perl"] },
  async (box) => {
    // Nobody reads this terminal, and it reports room for as long as it has any.
    const script = `$^F = 99; open my $master, "+<", "/dev/ptmx" or die; my ($unlock, $number) = (pack("i", 0)) x 2;
    ioctl $master, 0x40045431, $unlock; ioctl $master, 0x80045430, $number;
    open STDERR, ">", "/dev/pts/" . unpack("i", $number) or die; exec @ARGV`;
    const proxy = await interactive(box, [], { before: ["perl", "-e", script] });
    expect(await proxy.ask(...Array(300).fill("x".repeat(900)))).toHaveLength(300);
  },
);

sandboxTest("replacing stderr suspends the log until log.dest", async (box) => {
  const proxy = await interactive(box);
  await proxy.ask("first", "fd.open|stderr|write,create|log", "second");
  expect(box.read("log")).toBe("");
  await proxy.ask("log.dest|fd|stderr");
  expect(box.read("log")).toBe("error: controller[0] sent unknown command second\n");
  expect(proxy.command.stderr).toBe("error: controller[0] sent unknown command first\n");
  expect(box.readLink(`/proc/${proxy.pid}/fd/2`)).toBe("/dev/null");
});

sandboxTest("no log line starts with a digit, even at the loudest", async (box) => {
  const proxy = await interactive(box, ["-vv"]);
  await proxy.ask("1\r2", "3".repeat(1023), "service.start|4");
  await proxy.start("s", "echo|567", "null|stderr");
  await proxy.logs("567\n");
  expect(proxy.command.stderr.split(/[\r\n]/).filter((line) => /^\d/.test(line))).toEqual(["567"]);
});
