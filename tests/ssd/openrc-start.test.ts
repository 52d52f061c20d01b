import { expect } from "bun:test";
import { accounts, paths } from "../support/sandbox.ts";
import { openrcDialectTest } from "./support.ts";

const { alice, bob, crew } = accounts;
const DAEMON = `-b -m -p p ${paths.daemon} --`;

openrcDialectTest("the defaults: a new session, the caller's directory and streams, umask 022", {}, async (_, run) => {
  const under = "caller --read 7=/etc/passwd --block USR1 --ignore PIPE -- sh -c 'umask 077; exec \"$@\"' -";
  const inherited = JSON.parse((await run("probe one -- --two", 0, { under })).stdout);
  expect(inherited).toMatchObject({
    argv: ["probe", "one", "--two"],
    directory: "/tmp/work",
    umask: 0o22,
    leadsSession: true,
  });
  expect(inherited.ignoredSignals).toEqual(["PIPE"]);
  expect(inherited.descriptors.map(({ fd }) => fd)).toEqual([0, 1, 2]);
});

openrcDialectTest("each option reaches the daemon", { accounts: true }, async (box, run) => {
  box.copy(paths.probe, "/var/lib/alice/probe");
  for (const [options, expected, runOptions] of [
    ["-u alice -d '~'", { uid: alice, groups: [alice, crew], directory: "/var/lib/alice" }],
    ["-u alice -x '~/probe'", { uid: alice }],
    ["-g crew -c alice:bob", { uid: alice, gid: bob }],
    ["-u alice:bob -g crew", { gid: crew }],
    ["-n web", { argv: ["web"] }],
    ["-a web", { argv: ["web"] }],
    ["-k 27 -N 3 -I 2:5", { umask: 0o27, nice: 3, ioClass: 2, ioPriority: 5 }, { under: "nice -n 2" }],
    [
      "-N 4",
      { nice: 4, ioClass: 3, oomScoreAdjust: 9 },
      { env: { SSD_NICELEVEL: "1", SSD_IONICELEVEL: "3", SSD_OOM_SCORE_ADJ: "9" } },
    ],
    ["--scheduler batch --oom-score-adj 100", { scheduler: 3, oomScoreAdjust: 100 }],
    ["--scheduler 5 --scheduler-priority 0", { scheduler: 5 }],
    ["--no-new-privs --secbits 0x1", { prctl: { noNewPrivs: 1, secureBits: 1 } }],
    ["-e A=1 -e B -P -C", { environment: expect.not.arrayContaining(["B=2"]) }, { env: { B: "2" } }],
    ["-e A=1 -e RC_X=1", { environment: expect.arrayContaining(["A=1", "RC_X=1"]) }],
  ]) {
    expect(JSON.parse((await run(`-x probe ${options}`, 0, runOptions)).stdout)).toMatchObject(expected);
  }
});

openrcDialectTest(
  "a mistake or a failure exits 1 with its cause, and leaves nothing",
  { accounts: true },
  async (box, run) => {
    for (const [line, cause] of [
      ["--start", "nothing to start"],
      ["--bogus", "unknown option"],
      ["nosuch", "nosuch"],
      ["false", "exited with code 1"],
      ["-m daemon", "--make-pidfile needs --pidfile"],
      ["-1 log daemon", "--stdout needs --background"],
      [`-2 log -4 cat ${DAEMON}`, "--stderr-logger"],
      ["-K -b daemon", "--background"],
      ["-K -u root", "say which process"],
      [`-u nosuch ${DAEMON}`, "nosuch"],
      [`-w soon ${DAEMON}`, "--wait"],
      [`--scheduler fast ${DAEMON}`, "--scheduler"],
      [`--scheduler fifo -u alice ${DAEMON}`, "scheduling policy"],
      [`-d /nosuch ${DAEMON}`, "/nosuch"],
      [`-0 nosuch ${DAEMON}`, "nosuch"],
      [`-u alice -1 /run/log ${DAEMON}`, "/run/log: Permission denied"],
      [`-3 nosuch-logger ${DAEMON}`, "nosuch-logger"],
      [`--notify fd:3 ${DAEMON} --exit-after 0`, "before it was ready"],
    ]) {
      const { stderr } = await run(line, 1);
      expect(stderr).toStartWith(" * start-stop-daemon: ");
      expect(stderr).toContain(cause);
      expect([box.exists("p"), box.processes()]).toEqual([false, []]);
    }
  },
);

openrcDialectTest("what counts as already running", {}, async (box, run) => {
  await run(`${DAEMON} --lines 0`, 0);
  for (const line of [`-o ${DAEMON}`, "-t -p p /bin/true", `-t ${paths.daemon}`, `-t ${paths.daemon} -- --lines 0`]) {
    expect((await run(line, 1)).stderr).toContain("already running");
  }
  for (const line of [`-p none ${paths.daemon}`, `${paths.daemon} -- --lines 1`, `-n other -x ${paths.daemon}`]) {
    expect((await run(`-t ${line}`, 0)).stdout).toContain("Would start");
  }
  expect(box.processes()).toHaveLength(1);
});

openrcDialectTest("standard input, and the mode of a log file", {}, async (box, run) => {
  await run(`-b -k 002 -0 ${box.write("in", "text\n")} -1 out cat`, 0);
  await box.waitFor("the copy", () => box.read("out") === "text\n");
  expect(box.stat("out").mode & 0o777).toBe(0o660);
});

openrcDialectTest("--wait, and its defaults", { overlay: true }, async (box, run) => {
  const dying = `${DAEMON} --exit-after 0 --exit-code 1`;
  await run(dying, 1, { env: { SSD_STARTWAIT: "60000" } });
  box.write("/etc/rc.conf", '#rc_start_wait=0\r\nrc_start_wait="60000" # ms\r\n');
  await run(dying, 1);
  await run(`-w 0 ${dying}`, 0);
  await run(`-w 50 -p q daemon -- --fork --pidfile ${box.path("q")}`, 0);
  await run("-w 50 -p r daemon -- --fork", 1);
});

openrcDialectTest(
  "--notify returns once the daemon is ready, or ends it at the time limit",
  { accounts: true },
  async (box, run) => {
    for (const [how, words] of [
      ["fd:3", "--notify-fd 3"],
      ["socket:ready", "--notify READY=1"],
    ]) {
      box.script("job", `sleep 0.1; touch ready; exec daemon ${words}`);
      await run(`-u alice --notify ${how} -b -m -p p ./job`, 0);
      expect(box.exists("ready")).toBe(true);
      await run("-K -p p", 0);
      box.remove("ready");
    }
    const { stderr } = await run(`--notify socket:ready ${DAEMON}`, 1, { env: { SSD_NOTIFY_TIMEOUT: "50ms" } });
    expect([stderr.includes("not ready after 50 ms"), box.exists("p"), box.processes()]).toEqual([true, false, []]);
    expect((await box.sh("find /run /tmp -type s")).stdout).toBe("");
  },
);

openrcDialectTest("a record is kept only where OpenRC runs, one for each daemon", {}, async (box, run) => {
  const options = { env: { RC_SVCNAME: "web" } };
  const start = (name) => run(`-b -m -p /run/${name} -x ${paths.daemon} -- --name ${name}`, 0, options);
  await start("early");
  expect(box.exists("/run/openrc")).toBe(false);
  box.mkdir("/run/openrc/daemons");
  for (const name of ["a", "b"]) await start(name);
  await run("-K -p /run/a", 0, options);
  await run("-s HUP -p /run/b", 0, options);
  expect(box.list("/run/openrc/daemons/web")).toEqual(["001"]);
  expect(box.lines("/run/openrc/daemons/web/001")).toEqual([
    `exec=${paths.daemon}`,
    `argv_0=${paths.daemon}`,
    "argv_1=--name",
    "argv_2=b",
    "pidfile=/run/b",
  ]);
});

openrcDialectTest("a failed start ends what a forking program left, and only that", {}, async (box, run) => {
  const under = "env SSD_NOTIFY_TIMEOUT=200ms sh -c 'sleep 600 & exec \"$@\"' -";
  for (const options of ["--notify fd:3", "--notify socket:ready", "--wait 100"]) {
    await run(`${options} -p absent -- setsid --fork daemon`, 1, { under });
    expect(box.processes("daemon")).toEqual([]);
  }
  expect(box.processes("sleep")).toHaveLength(3);
});

openrcDialectTest("the limit on --notify also binds a program that stays in the foreground", {}, async (box, run) => {
  const { stderr } = await run("--notify fd:3 daemon", 1, { env: { SSD_NOTIFY_TIMEOUT: "100ms" } });
  expect([stderr.includes("not ready after 100 ms"), box.processes("daemon")]).toEqual([true, []]);
});
