import { expect } from "bun:test";
import { accounts, paths, sandboxTest } from "../support/sandbox.ts";
import { expectSsd, sameAsDpkg, startDaemon } from "./support.ts";

/** The exit codes of start, stop and status for the same matching options. */
async function expectCodes(run, options, [start, stop, status], runOptions) {
  await run(`-S -t -a /bin/true ${options}`, start, runOptions);
  await run(`-K -s 0 ${options}`, stop, runOptions);
  await run(`-T ${options}`, status, runOptions);
}
const RUNNING = [1, 0, 0];
const ABSENT = [0, 1, 3];
const STALE = [0, 1, 1];
const NO_NUMBER = [0, 1, 4];
const REFUSED = [2, 2, 4];

sameAsDpkg("each matching option, alone and together", { accounts: true }, async (box, run) => {
  const pid = await startDaemon(box, "d", ["--name", "webd", "--children", "1"], { user: "alice" });
  await box.waitForEvent("d.log", "child");
  box.symlink(paths.daemon, "alias");
  box.setUp(`ln ${paths.daemon} hard`);
  const matching = [
    `--pid ${pid}`,
    `--ppid ${pid}`,
    "-n webd",
    "-u alice",
    "-u 4001 -p d.pid",
    `-x ${box.path("alias")}`,
  ];
  for (const options of [...matching, `-x hard -d ${box.dir}`, "-x /work/hard -r /tmp"]) {
    await expectCodes(run, options, RUNNING);
  }
  const failing = [
    "--pid 9999",
    "-n web",
    "-n webd -u bob",
    "-n webd -p none",
    "-x bin/sleep",
    "-n a-name-of-16-bytes",
  ];
  for (const options of failing) await expectCodes(run, options, ABSENT);
  await expectCodes(run, "-p d.pid -n other", STALE);
  await run("-S -o -n webd -a /bin/true", 0);
  await run("-K -o -n nobody", 0);
  await run("-K -t -u alice", 0);
  await run("-K -n webd -s 99", 1);
  await expectCodes(run, "-n webd", [1, 1, 0], { user: "bob" });
  await run("-K -q -n webd -R 5", 1, { user: "bob" });
});

sameAsDpkg("names with a blank or a backslash, scripts, and stopped processes", {}, async (box, run) => {
  box.kill(await startDaemon(box, "d", ["--name", " a\\b"]), "STOP");
  await run("-T -n 'a\\\\b'", 0);
  await run("-T -n ' a\\b'", 3);
  await (await box.spawn([box.script("job", "echo up; read line")])).readLine();
  await run("-T -n job", 0);
  await run(`-T -x ${box.path("job")}`, 3);
});

sameAsDpkg("a replaced binary still matches, and one renamed aside does not", {}, async (box, run) => {
  const program = box.copy(paths.daemon, "food");
  await startDaemon(box, "old", [], { program });
  box.remove(program);
  box.copy(paths.daemon, program);
  await run(`-T -x ${program} -p old.pid`, 0);
  await startDaemon(box, "new", [], { program });
  box.setUp(`mv food food.old; cp food.old food`);
  await run(`-T -x ${program} -p new.pid`, 1);
});

sameAsDpkg("what a pidfile may hold", {}, async (box, run) => {
  const pid = await startDaemon(box, "d");
  for (const text of [`${pid}`, `\n\t +00${pid}abc`, `${pid}\r\n1\n`]) await run(`-T -p ${box.write("p", text)}`, 0);
  await run(`-T -p ${box.symlink("d.pid", "link")}`, 0);
  for (const path of [box.write("empty", ""), box.write("text", `pid ${pid}`), box.mkdir("folder"), "/dev/null"]) {
    await expectCodes(run, `-p ${path}`, NO_NUMBER);
  }
  await expectCodes(run, `-p ${box.write("stale", "9999\n")}`, STALE);
  for (const options of ["", "-q", "-R 1", "-n daemon"]) await run(`-K -p stale ${options}`, 1);
  await run("-K -t -p stale", 0);
});

sameAsDpkg("an insecure pidfile is refused", { accounts: true }, async (box, run) => {
  await startDaemon(box, "d");
  for (const [uid, gid] of [
    [accounts.alice, 0],
    [0, accounts.crew],
  ]) {
    await expectCodes(run, `-p ${box.chown("d.pid", uid, gid)}`, REFUSED);
    await run("-T -p d.pid -n daemon", 0);
  }
  await run(`-T -p ${box.chown("d.pid", accounts.alice)}`, 0, { user: "alice" });
  await expectCodes(run, `-p ${box.chmod("d.pid", 0o646)} -n daemon`, REFUSED);
  await run(`-T -p ${box.chmod("d.pid", 0o660)} -n daemon`, 4, { user: "bob" });
});

const inSandbox = (box) => (line, code, options) => expectSsd(box, line, code, options);

sandboxTest("the refusal of a user's pidfile names the owner and the cure", { root: true }, async (box) => {
  const { stderr } = await expectSsd(box, `-K -p ${box.chown(box.write("p", "5\n"), 1234)}`, 2);
  expect(stderr).toMatch(/user 1234.*\n {2}add --user, --exec or --name\n$/);
});

sandboxTest("a pidfile cannot name everybody", async (box) => {
  const pid = await startDaemon(box, "d");
  for (const number of [0, -1, -pid, 2 ** 32 - 1, 2 ** 32 + pid, "9".repeat(400)]) {
    await expectCodes(inSandbox(box), `-p ${box.write("p", `${number}\n`)}`, STALE);
    await expectSsd(box, "-K -s KILL -p p", 1);
  }
  expect(box.isAlive(pid)).toBe(true);
});

sandboxTest("a pidfile reads the same however it was saved, and a FIFO does not block", async (box) => {
  const text = `${await startDaemon(box, "d")}\r\n`;
  for (const saved of [`\xef\xbb\xbf${text}`, Buffer.from(`\ufeff${text}`, "utf16le")]) {
    await expectSsd(box, `-T -p ${box.write("p", saved)}`, 0);
  }
  box.setUp("mkfifo -m 644 fifo");
  await expectCodes(inSandbox(box), "-p fifo", NO_NUMBER);
});

sandboxTest("--pidof prints each match, with the codes of --status", async (box) => {
  const pids = [await startDaemon(box, "a"), await startDaemon(box, "b")];
  expect((await expectSsd(box, "--pidof -q -n daemon", 0)).stdout).toBe(`${pids.join("\n")}\n`);
  expect((await expectSsd(box, "--pido -p b.pid", 0)).stdout).toBe(`${pids[1]}\n`);
  expect((await expectSsd(box, "--pidof -p b.pid -n other", 1)).stdout).toBe("");
  await expectSsd(box, "--pidof -n other", 3);
  await expectSsd(box, "--pidof --bogus", 4);
});

sandboxTest("the tool never matches itself", { accounts: true }, async (box) => {
  await expectSsd(box, "-T -u alice", 3, { user: "alice" });
  await expectSsd(box, "-K -n start-stop-daem", 1);
  expect((await box.sh("echo $$ > p; exec start-stop-daemon -K -q -p p")).code).toBe(1);
});

sandboxTest("--exec tells our tools apart, though they are one file", async (box) => {
  await startDaemon(box, "d", ["--ignore", "TERM"]);
  await box.spawn(["start-stop-daemon", "-K", "-p", "d.pid", "-R", "60"]);
  await expectSsd(box, `-T -x ${paths.bin}/start-stop-daemon`, 0);
  await expectSsd(box, `-T -x ${paths.bin}/daemonproxy`, 3);
});

sandboxTest("--exec matches a long path, and a file that is gone while it still runs", async (box) => {
  const folder = Array(4).fill("d".repeat(100)).join("/");
  const program = box.copy(paths.daemon, `${folder}/food`);
  const link = box.symlink(program, "link");
  const pid = await startDaemon(box, "d", [], { program });
  await expectSsd(box, `-T -x ${program}`, 0);
  box.remove(folder);
  await expectSsd(box, `-T -x ${link}`, 0);
  await expectSsd(box, `-K -R 5 -x ${program}`, 0);
  expect(box.isAlive(pid)).toBe(false);
  await expectSsd(box, `-K -o -x ${program}`, 2);
});

sandboxTest("--exec says when it cannot see the process", { accounts: true, programs: ["setpriv"] }, async (box) => {
  const pid = await startDaemon(box, "d", [], { user: "alice" });
  const under = "setpriv --bounding-set -sys_ptrace";
  const { stderr } = await expectSsd(box, `-K -q -p d.pid -x ${paths.daemon}`, 1, { under });
  expect(stderr).toMatch(new RegExp(`warning: .*/proc/${pid}/exe.*\n.*CAP_SYS_PTRACE`));
  expect((await expectSsd(box, `-K -q -p d.pid -u bob -x ${paths.daemon}`, 1, { under })).stderr).toBe("");
});

sandboxTest("without /proc a pidfile works, and a search is an error", async (box) => {
  await startDaemon(box, "d");
  const under = `unshare -m sh -c 'mount -t tmpfs none /proc; exec "$@"' -`;
  await expectSsd(box, "-T -p d.pid", 0, { under });
  expect((await expectSsd(box, "-S -n daemon -a /bin/true", 2, { under })).stderr).toContain("/proc is not mounted");
});

sandboxTest("commands that only read create nothing", async (box) => {
  await startDaemon(box, "d");
  for (const line of ["-T -p d.pid", "--pidof -n daemon", "-K -t -p d.pid", "-S -t -b -m -p new -a /bin/true"]) {
    await expectSsd(box, line, 0);
  }
  expect([box.list("/run"), box.list(box.dir)]).toEqual([["lock"], ["d.log", "d.pid"]]);
});
