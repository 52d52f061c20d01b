import { expect } from "bun:test";
import { dirname } from "node:path";
import { accounts, paths, sandboxTest } from "../support/sandbox.ts";
import { expectSsd, sameAsDpkg } from "./support.ts";

const awaiting = (options, words, program = paths.daemon) =>
  `-S -b -m -p p -a ${program} --notify-await ${options} -- ${words}`;
const leftovers = (box) => box.list("/run").filter((name) => name.includes("notify"));

sameAsDpkg("what a daemon may report", {}, async (box, run) => {
  for (const [options, words, code] of [
    ["", "--notify STATUS=warm --notify 'X=1\nREADY=1\nERRNO=2'", 0],
    ["", "--notify ERRNO=0", 2],
    ["", "--notify ERRNO=x", 2],
    ["", "--notify EXTEND_TIMEOUT_USEC=soon", 2],
    ["", "--notify READY=10 --notify EXTEND_TIMEOUT_USEC=50", 2],
    ["--notify-timeout 0", "--notify-after 500 --notify READY=1", 2],
  ]) {
    await run(awaiting(options, words), code);
    expect([box.isAlive(await box.waitForPid("p")), leftovers(box)]).toEqual([true, []]);
    box.remove("p");
  }
  expect((await run(awaiting("", "--notify ERRNO=28"), 2)).stderr).toContain("No space left on device");
});

sameAsDpkg(
  "the socket belongs to the daemon's user, and anybody below it may report",
  { accounts: true },
  async (box, run) => {
    const script = box.script(
      "job",
      `stat -c '%a %u %g' "$NOTIFY_SOCKET" "\${NOTIFY_SOCKET%/*}" >"$1"; echo "$NOTIFY_SOCKET" >>"$1"
    daemon --notify-after 100 --notify READY=1 &`,
    );
    for (const [name, options, gid, folder, runOptions] of [
      ["root", "-c alice:crew", accounts.crew, "/run", {}],
      ["user", "", accounts.alice, box.dir, { user: "alice", env: { TMPDIR: box.dir } }],
    ]) {
      await run(awaiting(options, box.path(name), script), 0, runOptions);
      const [socket, directory, path] = box.lines(name);
      expect([socket, directory]).toEqual([`660 ${accounts.alice} ${gid}`, `700 ${accounts.alice} ${gid}`]);
      expect([dirname(dirname(path)), box.exists(dirname(path))]).toEqual([folder, false]);
      box.remove("p");
    }
  },
);

sandboxTest("a daemon that fails before it is ready ends the wait", async (box) => {
  for (const under of ["", "caller --ignore CHLD --", "caller --block CHLD --refuse pidfd_open --"]) {
    const { stderr } = await expectSsd(box, awaiting("", "--exit-after 0 --exit-code 9"), 2, { under });
    expect(stderr).toContain("exited with code 9 before it was ready");
  }
  await expectSsd(box, awaiting("", "--notify READY=1 --exit-after 0 --exit-code 9"), 0);
});

sandboxTest("a long extension is accepted", async (box) => {
  await expectSsd(box, awaiting("", "--notify EXTEND_TIMEOUT_USEC=18446744073709551615 --notify READY=1"), 0);
});

sandboxTest("during the wait a second start and a stop are prompt, and the stop ends the wait", async (box) => {
  const first = expectSsd(box, awaiting("--notify-timeout 600", ""), 2);
  await box.waitForPid("p");
  await expectSsd(box, awaiting("", ""), 1);
  await expectSsd(box, "-K -p p -R KILL/5", 0);
  expect((await first).stderr).toContain("was killed by SIGKILL");
  expect(box.processes()).toEqual([]);
});

sandboxTest("an interrupted wait removes its socket and leaves the daemon", async (box) => {
  const waiter = await box.spawn(["sh", "-c", `exec start-stop-daemon -v ${awaiting("", "")}`]);
  await waiter.waitForOutput("Waiting");
  box.kill(waiter.pid, "TERM");
  expect((await waiter.exited).signal).toBe("TERM");
  expect([leftovers(box), box.processes("daemon").length]).toEqual([[], 1]);
});
