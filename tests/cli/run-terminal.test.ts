import { expect } from "bun:test";
import { sandboxTest } from "../support/sandbox.ts";
import { eventsOf, run, runDaemon, waitForService } from "./support.ts";

const [ctrlC, ctrlZ] = ["\x03", "\x1a"];
const terminal = { terminal: true };

/** An interactive shell, with a way to type a line and wait for some output after it. */
async function openShell(box) {
  const shell = await box.spawn(["bash", "--norc", "--noediting", "-i"], { ...terminal, env: { PS1: "prompt> " } });
  await shell.waitForOutput("prompt> ");
  const type = async (keys, answer) => {
    const from = shell.stdout.length;
    shell.write(keys);
    await box.waitFor(`${answer} after ${JSON.stringify(keys)}`, () => {
      if (shell.stdout.slice(from).includes(answer)) return true;
      throw new Error(JSON.stringify(shell.stdout));
    });
  };
  return { shell, type };
}

function foregroundGroup(box, pid) {
  return Number(box.read(`/proc/${pid}/stat`).split(") ")[1].split(" ")[5]);
}

for (const init of [run(""), ["tini", "-s", "--"]]) {
  const options = init[0] === "tini" ? { packages: ["tini"] } : {};
  for (const pid1 of [false, true]) {
    const where = `${init[0]}${pid1 ? " as PID 1" : ""}`;
    sandboxTest(`under ${where} the command has the terminal's input, size and Ctrl-C`, options, async (box) => {
      const script = 'trap "stty size" WINCH; echo ask; read word; echo "got $word"; while :; do sleep 0.05; done';
      const command = await box.spawn([...init, "sh", "-c", script], { ...terminal, pid1 });
      await command.waitForOutput("ask");
      command.write("hello\n");
      await command.waitForOutput("got hello");
      box.resizeTerminal(command, 50, 132);
      await command.waitForOutput("50 132");
      command.write(ctrlC);
      expect((await command.exited).code).toBe(130);
    });
  }
}

sandboxTest("a death by Ctrl-C is a stop, and any other death is not", async (box) => {
  const { supervisor, pid } = await runDaemon(box, "--restart always", "--raise", terminal);
  box.kill(pid, "KILL");
  const second = await box.waitForEvent("events", "start", 2);
  expect(foregroundGroup(box, supervisor.pid)).toBe(second.pid);
  supervisor.write(ctrlC);
  expect((await supervisor.exited).code).toBe(130);
  expect(box.events("events").map(({ event }) => event)).toEqual(["start", "start", "INT", "exit"]);
});

sandboxTest("without a terminal a death by SIGINT is a failure like any other", async (box) => {
  const { pid } = await runDaemon(box, "--restart on-failure", "--raise");
  box.kill(pid, "INT");
  await waitForService(box, "daemon", { restarts: 1, lastExit: { code: null, signal: "SIGINT" } });
});

sandboxTest("Ctrl-C between two runs stops it", async (box) => {
  const command = await box.spawn(run("--restart always", "false"), terminal);
  await command.waitForOutput("restarting in 800 ms");
  await box.waitFor("the terminal to come back", () => foregroundGroup(box, command.pid) === command.pid);
  command.write(ctrlC);
  expect((await command.exited).code).toBe(1);
});

sandboxTest("Ctrl-Z suspends the job, also when parked, and fg continues it", { programs: ["bash"] }, async (box) => {
  const { type } = await openShell(box);
  await type("daemonbox run -- sed -u s/^/got-/\none\n", "got-one");
  for (const word of ["awake", "parked"]) {
    if (word === "parked") await box.waitUntilParked(box.processes("daemonbox")[0].pid);
    await type(ctrlZ, "Stopped");
    expect(box.processes("sed")[0].state).toBe("T");
    await type("fg\n", "daemonbox run");
    await type(`${word}\n`, `got-${word}`);
  }
  await type(ctrlC, "prompt> ");
  await type("echo code=$?\n", "code=130");
});

sandboxTest("a job in the background never takes the terminal", { programs: ["bash"] }, async (box) => {
  const { shell, type } = await openShell(box);
  await type("daemonbox run --restart always -- sh -c 'daemon --log events; exit 1' &\n", "[1]");
  box.kill((await box.waitForEvent("events", "start")).pid, "KILL");
  await box.waitForEvent("events", "start", 2);
  expect(foregroundGroup(box, shell.pid)).toBe(shell.pid);

  await type("set -b; daemonbox run -- sed -u s/^/got-/ &\n", "Stopped");
  await type("fg\n", "daemonbox run");
  await type("late\n", "got-late");
  expect(eventsOf(box, "start")).toHaveLength(2);
});

sandboxTest("a pager later in the pipeline can read the terminal", { programs: ["bash"] }, async (box) => {
  const { type } = await openShell(box);
  const pager = `{ read up; echo "$up?"; read key </dev/tty; echo "key-$key"; }`;
  await type(`daemonbox run -- daemon --stdout ready | ${pager}\n`, "ready?");
  await type("q\n", "key-q");
  await type(ctrlC, "prompt> ");
});

sandboxTest("with no shell above it, Ctrl-Z leaves the command running", async (box) => {
  const command = await box.spawn(run("", "sed", "-u", "s/^/got-/"), { ...terminal, pid1: true });
  command.write("one\n");
  await command.waitForOutput("got-one");
  command.write(ctrlZ);
  await command.waitForOutput("^Z");
  command.write("two\n");
  await command.waitForOutput("got-two");
});

sandboxTest("a script gets its terminal back, and a command with other input can still ask at it", async (box) => {
  const script = `daemonbox run -- true; daemonbox run -- absent
    daemonbox run -- sh -c 'read word </dev/tty; echo "first $word"' </dev/null
    read word; echo "second $word"`;
  const { code, stdout } = await (await box.spawn(["sh", "-c", script], { ...terminal, input: "a\nb\n" })).exited;
  expect(stdout).toEndWith("first a\r\nsecond b\r\n");
  expect(code).toBe(0);
});

sandboxTest("an exit with 130 is a stop too", async (box) => {
  const { supervisor } = await runDaemon(box, "--restart always", "--exit-code 130", terminal);
  supervisor.write(ctrlC);
  expect((await supervisor.exited).code).toBe(130);
});

sandboxTest("a job that dies with its terminal is not restarted", async (box) => {
  const { shell, type } = await openShell(box);
  await type("daemonbox run --restart always sh -c 'echo $((6 * 7)); exec sleep 600'\n", "42");
  await box.kill(shell.pid, "HUP");
  await box.waitFor("run to end", () => box.processes("daemonbox").length + box.processes("sleep").length === 0);
});
