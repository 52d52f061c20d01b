import { expect } from "bun:test";
import { accounts, paths, sandboxTest } from "../support/sandbox.ts";
import { start, stop, supervise } from "./support.ts";

const probe = (box, ...words) => [paths.probe, "--", "--report", box.path("report"), "--stay", ...words];

async function inherited(box, words, options) {
  box.remove("report");
  await start(box, [...words, ...probe(box)], options);
  const report = await box.waitForProbe("report");
  await stop(box);
  return report;
}

sandboxTest("by default the daemon leads a session, on /dev/null, with the caller's signals", async (box) => {
  const prefix = ["caller", "--write", `7=${box.path("extra")}`, "--ignore", "USR2", "--block", "USR1", "--"];
  const report = await inherited(box, [], { prefix: ["sh", "-c", 'umask 077; exec "$@"', "sh", ...prefix] });
  expect(report).toMatchObject({ leadsSession: true, hasTerminal: false, umask: 0o022, directory: box.dir });
  expect(report).toMatchObject({ blockedSignals: ["USR1"], ignoredSignals: ["USR2"] });
  expect(report.descriptors.map(({ fd, target }) => [fd, target])).toEqual([0, 1, 2].map((fd) => [fd, "/dev/null"]));
});

sandboxTest("user, groups, priorities and privileges", { accounts: true }, async (box) => {
  const report = await inherited(box, [
    ...["--user", "alice", "--umask", "27", "--nicelevel", "7", "--ionice", "2:5", "--oom-score-adj", "300"],
    ...["--capabilities", "^cap_net_bind_service,CAP_KILL,!cap_net_raw", "--secbits", "0x3", "--no_new_privs"],
    ...["--chdir", "/tmp", "--stdout", box.path("out")],
  ]);
  const [uid, gid] = [accounts.alice, accounts.alice];
  expect(report).toMatchObject({ uid, euid: uid, savedUid: uid, gid, umask: 0o027, nice: 7, directory: "/tmp" });
  expect(report).toMatchObject({
    ioClass: 2,
    ioPriority: 5,
    oomScoreAdjust: 300,
    prctl: { noNewPrivs: 1, secureBits: 3 },
  });
  expect(report.groups.toSorted()).toEqual([gid, accounts.crew].toSorted());
  expect(report.capabilities).toMatchObject({ ambient: [10], effective: [10], inheritable: [5, 10] });
  expect(report.capabilities.bounding).not.toContain(13);
  expect(report.environment).toContain("USER=alice");
  expect([box.stat("out").uid, box.stat("out").mode & 0o777]).toEqual([uid, 0o600]);
});

sandboxTest("of two ways to name a group or a variable, the later wins", { accounts: true }, async (box) => {
  const first = await inherited(box, ["-g", "bob", "-e", "HOME=/x", "-u", "alice:crew", "-e", "USER=carol"]);
  expect(first.gid).toBe(accounts.crew);
  expect(first.environment).toContain("USER=carol");
  expect(first.environment).not.toContain("HOME=/x");
  expect((await inherited(box, ["-u", "alice:crew", "-g", "bob"])).gid).toBe(accounts.bob);
});

sandboxTest("a log is opened as the user, so a planted symlink gains nothing", { accounts: true }, async (box) => {
  box.symlink(box.write("/run/roots", "kept", 0o600), "out");
  const { code, stderr } = await supervise(box, ["--user", "alice", "--stdout", "out", "echo", "text"]);
  expect([code, box.read("/run/roots")]).toEqual([1, "kept"]);
  expect(stderr).toContain("Permission denied");
});

sandboxTest("SSD_ variables are defaults, and a bad one is not fatal", async (box) => {
  const env = { SSD_NICELEVEL: "4", SSD_IONICELEVEL: "3" };
  expect(await inherited(box, [], { env })).toMatchObject({ nice: 4, ioClass: 3 });
  expect((await inherited(box, ["-N", "6"], { env })).nice).toBe(6);
  const { code, stderr } = await supervise(box, probe(box), { env: { SSD_NICELEVEL: "high" } });
  expect([code, stderr.includes("SSD_NICELEVEL")]).toEqual([0, true]);
});

sandboxTest("arguments and variables keep their bytes, and nothing of ours is added", async (box) => {
  const prefix = ["caller", "--clear-env", "--env", "HOME=/h", "--env", "USER=u", "--env", "ODD=\xff", "--"];
  await box.must([...prefix, `${paths.bin}/supervise-daemon`, "web", "-e", "SET=\xfe", ...probe(box, "", "\xff\n")]);
  const report = await box.waitForProbe("report");
  expect(report.argv.slice(-2)).toEqual(["", "\xff\n"]);
  expect(report.environment).toEqual(["HOME=/h", "USER=u", "ODD=\xff", "SET=\xfe"]);
});

sandboxTest("a chroot holds the program, directory and logs, but not the pidfile", { root: true }, async (box) => {
  box.mkdir("jail/work");
  box.copy(paths.probe, "jail/probe");
  await start(box, ["--chroot", "~/jail", "--chdir", "/work", "--stdout", "out", "/probe", "--", "--stay"], {
    env: { HOME: box.dir },
  });
  const report = await box.waitForProbe("jail/work/out");
  expect([report.rootEntries.toSorted(), report.directory]).toEqual([["probe", "work"], "/work"]);
});
