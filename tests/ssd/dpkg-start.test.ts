import { expect } from "bun:test";
import { accounts, paths, sandboxTest } from "../support/sandbox.ts";
import { expectSsd, sameAsDpkg } from "./support.ts";

/** All that a probe inherited, but for the numbers that differ from one sandbox to the next. */
function withoutPids({ pid, ppid, session, processGroup, descriptors, ...rest }) {
  return {
    ...rest,
    descriptors: descriptors.map((open) => ({ ...open, target: open.target?.replace(/\[\d+\]/, "") })),
  };
}

/** Starts the probe in the foreground and in the background, and compares all that it inherited each time. */
function inheritsAsDpkg(name, options, expected, runOptions = {}, modes = ["", "-b"]) {
  const [settings, words = ""] = options.split("-- ");
  sameAsDpkg(`the daemon inherits ${name}`, { accounts: true }, async (box, run, note) => {
    box.copy(paths.probe, `jail${paths.probe}`);
    box.write("jail/etc/group", "jailers:x:77:alice\n");
    box.mkdir(`jail${box.dir}`, 0o777);
    box.mkdir("private", 0o700);
    for (const [index, mode] of modes.entries()) {
      const report = box.path(`report${index}`);
      await run(`-S -n none -a ${paths.probe} ${mode} ${settings} -- --report ${report} ${words}`, 0, runOptions);
      const inherited = await box.waitForProbe(options.includes("jail") ? `jail${report}` : report);
      expect(inherited).toMatchObject(expected);
      note(withoutPids(inherited));
    }
  });
}

const { alice, bob, crew } = accounts;
inheritsAsDpkg("the defaults", "", { directory: "/", leadsSession: false }, { terminal: true });
inheritsAsDpkg("a user's groups and home", "-c alice", { uid: alice, savedUid: alice, groups: [alice, crew] });
inheritsAsDpkg("a group in place of the primary one", "-g crew -c 4001:bob", { gid: bob, groups: [bob, crew] });
inheritsAsDpkg("a group alone", "-g 99", { uid: 0, gid: 99 });
inheritsAsDpkg("no home that is missing", "-c nobody -d /tmp/work/private", { directory: "/tmp/work/private" });
inheritsAsDpkg("its groups when a user changes to itself", "-c alice", { groups: [alice, crew] }, { user: "alice" });
inheritsAsDpkg("a chroot, with its groups", "-r /tmp/work/jail -d tmp -c alice", {
  directory: "/tmp",
  groups: [77, alice],
});
inheritsAsDpkg(
  "the umask and priorities",
  "-k 22 -N 3x -I best-effort",
  { umask: 22, nice: 5, ioPriority: 4 },
  {
    under: "nice -n 2",
  },
);
inheritsAsDpkg(
  "other priorities",
  "-k 01077 -N 99 -P other:5 -I idle",
  { umask: 0o77, nice: 19, ioClass: 3 },
  {
    under: "chrt --batch 0",
  },
);
inheritsAsDpkg("the I/O class as it was, if refused", "-I real-time:1", { ioClass: 0 }, { user: "bob" }, [""]);
inheritsAsDpkg(
  "signal state and limits",
  "",
  { blockedSignals: ["USR1", "PWR"], ignoredSignals: ["PIPE", "XFSZ"] },
  {
    under:
      "prlimit --nofile=50:900 --stack=1048576: --core=7 caller --block USR1 --block PWR --ignore PIPE --ignore XFSZ --",
  },
);
inheritsAsDpkg(
  "prctl state",
  "",
  { prctl: { noNewPrivs: 1, denyWriteExecute: 0 } },
  { under: "setpriv --no-new-privs" },
);
inheritsAsDpkg("no environment", "", { environment: [] }, { under: `env -i PATH=${paths.bin} caller --clear-env --` });
inheritsAsDpkg(
  "odd bytes, and variables meant for a runtime",
  `-- '' "$(printf '\\377\\303')"`,
  { uid: 0 },
  {
    under: `caller --env A=1 --env A=2 --env bare --env "$(printf 'B=\\376')" --`,
    env: { BUN_BE_BUN: "1", BUN_OPTIONS: "--version", NODE_OPTIONS: "-x", JSC_useJIT: "x", NOTIFY_SOCKET: "/kept" },
  },
);
inheritsAsDpkg("descriptors", "", { uid: 0 }, { under: "caller --close 0 --read 3=/etc/passwd --write 9=nine --" }, [
  "",
  "-b",
  "-b -C",
  "-b -O /tmp/work/out",
]);

sameAsDpkg("a foreground start becomes the program", {}, async (box, run) => {
  const { stdout } = await run(`-S -m -p p -a /bin/sh -- -c 'echo $$ $0; cat; exit 7'`, 7, { input: "in\n" });
  expect(stdout).toBe(`${Number(box.read("p"))} /bin/sh\nin\n`);
  expect((await run(`-S -n x -a /bin/sh -- -c 'kill -USR1 $$'`, null)).signal).toBe("USR1");
  await run("-S -n x -a true -d /bin", 0);
  for (const options of ["-a true", `-a ${box.write("bare", "exit 0\n", 0o755)}`, "-a /bin/true -d /nosuch"]) {
    await run(`-S -n x ${options}`, 2);
  }
});

sameAsDpkg("the pidfile and the output file", { accounts: true }, async (box, run, note) => {
  box.chown(box.write("kept", "a longer old text\n", 0o600), accounts.bob);
  box.write("old.log", "before\n");
  const hello = "-n x -a /bin/echo -c alice hello";
  await run(`-S -b -m -p background -k 077 -O ${box.path("new.log")} ${hello}`, 0);
  await run(`-S -b -m -p kept -k 0 -O ${box.path("old.log")} ${hello}`, 0);
  await run(`-S -m -p foreground -k 02 ${hello}`, 0);
  await run(`-S -b -m -p /dev/null ${hello}`, 0);
  await box.waitFor("the output", () => box.read("new.log") + box.read("old.log") === "hello\nbefore\nhello\n");
  for (const name of box.list(box.dir)) {
    const { mode, uid, gid } = box.stat(name);
    note({ name, mode, uid, gid, content: box.read(name).replace(/\d+/, "PID") });
  }
  for (const path of [box.symlink("target", "link"), "nosuch/p"]) await run(`-S -m -p ${path} ${hello}`, 2);
  expect(box.exists("target")).toBe(false);
});

sandboxTest("a background start that fails says why, and leaves no pidfile", { accounts: true }, async (box) => {
  for (const [options, cause, user] of [
    ["-a /nosuch", "cannot execute /nosuch: No such file"],
    [`-a ${box.write("crlf", "#!/bin/sh\r\n", 0o755)}`, "CRLF"],
    ["-d /nosuch", "cannot change directory to /nosuch"],
    ["-r /nosuch", "cannot change root to /nosuch"],
    ["-O /nosuch/log", "cannot open the --output file /nosuch/log"],
    ["-N -5", "cannot set the nice value", "bob"],
    ["-P fifo:5", "cannot set the scheduling policy", "bob"],
    ["-c alice", "cannot change to group", "bob"],
  ]) {
    const { stderr } = await expectSsd(box, `-S -b -m -p p -a ${paths.daemon} ${options}`, 2, { user });
    expect(stderr).toContain(cause);
    expect([box.exists("p"), box.processes()]).toEqual([false, []]);
  }
});

sandboxTest("the daemon is executing when a background start returns", async (box) => {
  await expectSsd(box, `-S -b -m -p p -x ${paths.daemon}`, 0);
  expect(box.process(Number(box.read("p"))).exe).toBe(paths.daemon);
});

sandboxTest("descriptors above the soft limit are closed, and --no-close --output adds none", async (box) => {
  const numbers = async (options, nth) => {
    const line = `-S -b -n x -a ${paths.probe} ${options} -- --report ${box.path("report")}`;
    await expectSsd(box, line, 0, { under: "caller --read 500=/etc/passwd -- prlimit --nofile=64:" });
    return (await box.waitForProbe("report", nth)).descriptors.map(({ fd }) => fd);
  };
  expect(await numbers("", 1)).toEqual([0, 1, 2]);
  expect(await numbers(`-C -O ${box.path("out")}`, 2)).toEqual([0, 1, 2, 500]);
});

sandboxTest("accounts that only getent knows", { overlay: true }, async (box) => {
  box.write("/etc/nsswitch.conf", "passwd: files ldap\ngroup: files ldap\n");
  box.script(
    "/usr/bin/getent",
    `case "$1 $2" in
      "passwd carol" | "passwd 70001") echo "carol:*:70001:70002::/tmp:/bin/sh" ;;
      "group remote") echo "remote:*:70003:" ;;
      "initgroups carol") echo "carol 70004 70005" ;;
      *) exit 2 ;;
    esac`,
  );
  await expectSsd(box, `-S -b -x ${paths.probe} -c 70001:remote -- --stay --report ${box.path("report")}`, 0);
  expect(await box.waitForProbe("report")).toMatchObject({ uid: 70001, gid: 70003, groups: [70003, 70004, 70005] });
  await expectSsd(box, "-K -u carol -R 5", 0);
  await expectSsd(box, "-K -u dave", 2);
});
