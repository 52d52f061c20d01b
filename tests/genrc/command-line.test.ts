import { expect } from "bun:test";
import { accounts } from "../support/accounts.ts";
import { sandboxTest } from "../support/sandbox.ts";
import { initScript, silence, startDaemon } from "./genrc.ts";

sandboxTest("help, usage and version need no verb", async (box) => {
  expect(await box.must(["genrc", "-h"])).toMatch(/^Usage: genrc .*loghup.*--restart-on-exit.*CONFIG:LANG/s);
  expect(await box.must(["genrc", "--usage"])).toContain("[--pid-from=SOURCE]");
  expect(await box.must(["genrc", "--version"])).toMatch(/^genrc \(daemonbox\) \d/);
});

sandboxTest("a bad command line gives 2, names the value and runs nothing", async (box) => {
  // biome-ignore format: a table
  const mistakes = [
    [["begin"], "unknown verb 'begin'"], [[], "no verb"], [["start", "stop"], "unexpected 'stop'"],
    ...[
      ["--bogus", "'--bogus'"], ["--sig=1", "ambiguous"], ["-t1.5", "'1.5'"], ["--timeout=-1", "'-1'"],
      ["--signal-stop=NOPE", "'NOPE'"], ["--signal-reload=65", "'65'"], ["-unobody-here", "'nobody-here'"],
      ["-u0", "needs a plus sign"], ["-groot,+4999", "'+4999'"], ["-kall", "'all'"], ["-lx1", "'x'"], ["-ln", "needs a number"],
      ["-ln-1", "out of range"], ["--restart-on-exit=1,256", "'256'"], ["--restart-on-signal=!", "unknown signal"],
      ["--log-facility=attic", "'attic'"], ["--env=HOME", "'HOME'"], ["-PPROC:(", "'('"], ["-PCONFIG:XML:f:.a", "'XML'"],
      ["-p\x1b[2J", "", "-t\x1b[2J", "'\\x1b[2J'"],
    ].map((row) => [[...row.slice(0, -1).filter(Boolean), "start"], row.at(-1)]),
  ];
  for (const [words, message] of mistakes) {
    const outcome = await box.run(["genrc", "-c", "touch ran", ...words]);
    expect(outcome).toMatchObject({ code: 2, stdout: "", stderr: expect.stringContaining(message) });
    expect(outcome.stderr).toStartWith("genrc: ");
  }
  expect(box.exists("ran")).toBe(false);
  expect(await box.run(["genrc", "status"])).toMatchObject({ code: 2, stderr: expect.stringContaining("no program") });
});

sandboxTest("variables stand for options, which beat them", async (box) => {
  const pid = await startDaemon(box, "app");
  const env = { GENRC_PROGRAM: "app", GENRC_PID_FROM: "FILE:app.pid", GENRC_TIMEOUT: "", GENRC_USER: "" };
  const genrc = initScript(box, [], { env });
  expect((await genrc("status")).stdout).toBe(`app is running (pid ${pid})\n`);
  expect((await genrc("status", "--env", "--prog", "other")).stdout).toBe(`other is running (pid ${pid})\n`);
  expect((await genrc("-F", "none.pid", "status")).code).toBe(3);
  expect((await genrc("--env=program", "status")).code).toBe(3);
  expect((await genrc("--env=Program,genrc_pid_from", "status")).code).toBe(0);
  expect((await genrc("--no-env", "status")).code).toBe(2);

  const withBadValue = initScript(box, [], { env: { ...env, GENRC_SIGNAL_STOP: "soon" } });
  expect((await withBadValue("stop")).stderr).toBe("genrc: GENRC_SIGNAL_STOP: unknown signal 'soon'\n");
  expect(await withBadValue("--signal-stop=sigint", "stop")).toEqual(silence);
  await box.waitForEvent("app.log", "INT");
});

/** What the command inherits. It leaves a daemon behind, so that the start succeeds. */
async function inheritedWith(box, options, runOptions = {}, prefix = []) {
  box.remove("report");
  box.remove("app.pid");
  const command = `probe --report ${box.path("report")} && daemon --fork --pidfile ${box.path("app.pid")}`;
  await box.must([...prefix, "genrc", "-c", command, "-F", box.path("app.pid"), ...options, "start"], runOptions);
  return box.waitForProbe("report");
}

sandboxTest("the command gets default signals, our limits and directory, and none of our variables", async (box) => {
  const env = { GENRC_TIMEOUT: "9", GENRC_OTHER: "kept", GENRC_SENTINEL: "yes" };
  const caller = ["caller", "--block", "TERM", "--ignore", "CHLD", "--ignore", "HUP", "--"];
  const options = ["-C", box.mkdir("sub"), "-l", "n32", "-l", "N64c0 f 8", "--limit=p5"];
  const inherited = await inheritedWith(box, options, { env }, caller);
  expect(inherited).toMatchObject({ blockedSignals: [], ignoredSignals: [], nice: 5, directory: box.path("sub") });
  expect(inherited.limits).toMatchObject({ nofile: [64, 64], core: [0, 0], fsize: [8192, 8192] });
  expect(inherited.environment.filter((entry) => entry.startsWith("GENRC_"))).toEqual(["GENRC_OTHER=kept"]);
  expect(inherited.descriptors.map(({ fd }) => fd)).toEqual([0, 1, 2]);
});

sandboxTest("--user and --group set the whole identity", { accounts: true }, async (box) => {
  const { alice, bob, crew } = accounts;
  const asAlice = await inheritedWith(box, ["-u", "alice"]);
  expect(asAlice).toMatchObject({ uid: alice, savedUid: alice, gid: alice, groups: [alice, crew] });
  expect(asAlice.environment).toEqual(expect.arrayContaining(["HOME=/var/lib/alice", "USER=alice", "LOGNAME=alice"]));
  expect(await inheritedWith(box, ["-u", `+${alice}`, "-g", `bob,+0`])).toMatchObject({
    uid: alice,
    gid: bob,
    groups: [0],
  });
  expect(await inheritedWith(box, ["-g", "crew"])).toMatchObject({ uid: 0, gid: crew, groups: [] });
  expect(await inheritedWith(box, ["-u", "bob"], { user: "bob" })).toMatchObject({ uid: bob });
  expect((await box.run(["genrc", "-c", "daemon", "-F", "x", "-u", "alice", "start"], { user: "bob" })).code).toBe(4);
});

sandboxTest("--exec expands nothing, and --shell picks the shell", async (box) => {
  box.script("bin/app", 'printf "%s|" "$@" >words; daemon --fork --pidfile app.pid');
  const app = initScript(box, ["-F", "app.pid", "-c", "bin/app '$a b' $HOME;*"]);
  for (const [option, words] of [
    ["--exec", "$a b|$HOME;*|"],
    ["--shell=none", "$a b|$HOME;*|"],
    ["--shell=bin/app", "-c|bin/app '$a b' $HOME;*|"],
  ]) {
    expect(await app(option, "restart")).toEqual(silence);
    expect(box.read("words")).toBe(words);
  }
});
