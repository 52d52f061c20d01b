import { expect } from "bun:test";
import { openrcTest } from "../support/openrc.ts";
import { accounts, paths } from "../support/sandbox.ts";
import { nthRun, PIDFILE, runs } from "./support.ts";

const STATE = "/run/openrc";
const script = (box, words = "", more = "") =>
  `supervisor=supervise-daemon\ncommand=${paths.daemon}\ncommand_args="--log ${box.path("log")} ${words}"\n${more}`;
const codeOf = async (openrc, verb) => (await openrc.service("web", verb)).code;
const filesOfWeb = async (box) =>
  (await box.must(["find", `${STATE}/`, "/run/daemonbox", "-name", "*web*"])).split("\n").filter(Boolean);

openrcTest("a service goes through start, status, reload, respawn, restart and stop", async (box, openrc) => {
  const reload = 'extra_started_commands=reload\nreload() { supervise-daemon "$RC_SVCNAME" --signal HUP; }';
  openrc.writeService("web", script(box, "", `command_user=alice:crew\numask=077\n${reload}`));
  expect([await codeOf(openrc, "start"), await codeOf(openrc, "status")]).toEqual([0, 0]);
  const pid = await nthRun(box, 1);
  expect([openrc.value("web", "child_pid"), box.process(pid).uid]).toEqual([`${pid}`, accounts.alice]);
  expect((await openrc.status([], { user: "bob" })).stdout).toMatch(/web .*started 00:00:\d\d \(0\)/);
  expect(await codeOf(openrc, "reload")).toBe(0);
  await box.waitForEvent("log", "HUP");

  await box.waitUntilParked(Number(box.read(PIDFILE)));
  await box.kill(pid, "KILL");
  const successor = await nthRun(box, 2);
  await box.waitFor("the new pid", () => openrc.value("web", "child_pid") === `${successor}`);
  expect(await openrc.state("web")).toMatch(/^started .* \(1\)$/);
  expect((await openrc.status(["--supervised"])).stdout).toContain("web");

  expect(await codeOf(openrc, "restart")).toBe(0);
  expect(box.processes("daemon").map((process) => process.pid)).toEqual([await nthRun(box, 3)]);
  expect([await codeOf(openrc, "stop"), await codeOf(openrc, "status")]).toEqual([0, 3]);
  expect([box.processes("daemon"), await filesOfWeb(box), box.exists(PIDFILE)]).toEqual([[], [], false]);
});

openrcTest(
  "the option files and the record are as OpenRC's own supervisor writes them",
  { originals: true },
  async (box, openrc) => {
    const files = async () => {
      await openrc.service("web", "start");
      await box.waitFor(
        "the record",
        () => box.exists(`${STATE}/daemons/web/001`) && box.exists(`${STATE}/options/web/child_pid`),
      );
      const names = box.list(`${STATE}/options/web`).toSorted();
      const values = names.map((name) => [name, openrc.value("web", name).replace(/^[\d :-]{19}$/, "TIME")]);
      const found = { ...Object.fromEntries(values), child_pid: "", record: box.read(`${STATE}/daemons/web/001`) };
      await openrc.service("web", "stop");
      return found;
    };
    openrc.writeService("web", script(box, "", "retry=TERM/3\nrespawn_max=4\nrespawn_period=9"));
    const theirs = await files();
    box.symlink(`${paths.bin}/daemonbox`, "/sbin/supervise-daemon");
    expect(await files()).toEqual(theirs);
  },
);

openrcTest("a daemon that gives up before openrc-run has finished shows as failed", async (box, openrc) => {
  const wait = `start_post() { until [ "$(grep -c start ${box.path("log")})" = 3 ]; do sleep 0.02; done; sleep 0.1; }`;
  openrc.writeService("web", script(box, "--exit-after 0", `respawn_max=2\n${wait}`));
  await openrc.service("web", "start");
  await box.waitFor("the supervisor to end", () => box.processes("supervise-daemo").length === 0);
  expect([await openrc.state("web"), await codeOf(openrc, "status")]).toEqual(["failed", 3]);
  expect([await filesOfWeb(box), box.readLink(`${STATE}/failed/web`)]).toEqual([
    [`${STATE}/failed/web`],
    "/etc/init.d/web",
  ]);
});

openrcTest("a start that fails says why, and the service is stopped", async (box, openrc) => {
  openrc.writeService("web", script(box, "", "directory=/missing"));
  const { code, stderr } = await openrc.service("web", "start");
  expect([code, await codeOf(openrc, "status"), runs(box)]).toEqual([1, 3, []]);
  expect(stderr).toContain("cannot change directory to /missing");
});

openrcTest("the script's healthcheck and unhealthy functions run as root", async (box, openrc) => {
  const functions = `healthcheck() { [ ! -e ${box.path("sick")} ]; }\nunhealthy() { rm ${box.path("sick")}; id -u > ${box.path("who")}; }`;
  openrc.writeService("web", script(box, "", `command_user=alice\nhealthcheck_timer=1\n${functions}`));
  box.write("sick", "");
  await openrc.service("web", "start");
  await nthRun(box, 2);
  expect([box.read("who"), await codeOf(openrc, "status"), await codeOf(openrc, "stop")]).toEqual(["0\n", 0, 0]);
});

openrcTest("a killed supervisor shows as unsupervised, and restart leaves one daemon", async (box, openrc) => {
  openrc.writeService("web", script(box));
  await openrc.service("web", "start");
  await nthRun(box, 1);
  const supervisor = Number(box.read(PIDFILE));
  await box.kill(supervisor, "KILL");
  await box.waitFor("it to be reaped", () => box.process(supervisor) === undefined);
  expect([await codeOf(openrc, "status"), await codeOf(openrc, "restart")]).toEqual([64, 0]);
  expect(box.processes("daemon").map(({ pid }) => pid)).toEqual([await nthRun(box, 2)]);
});

for (const pidfile of ["", "pidfile=/run/web.pid"]) {
  openrcTest(
    `a chrooted service is supervised and stops, with ${pidfile || "the default pidfile"}`,
    async (box, openrc) => {
      box.mkdir("jail");
      box.copy(paths.daemon, "jail/daemon");
      openrc.writeService(
        "web",
        `supervisor=supervise-daemon\ncommand=/daemon\nchroot=${box.path("jail")}\n${pidfile}`,
      );
      expect([await codeOf(openrc, "start"), await codeOf(openrc, "status"), await codeOf(openrc, "stop")]).toEqual([
        0, 0, 0,
      ]);
      expect([...box.processes("daemon"), ...box.processes("supervise-daemo")]).toEqual([]);
    },
  );
}

openrcTest("the daemon keeps RC_SVCNAME, and loses OpenRC's other variables and helpers", async (box, openrc) => {
  openrc.writeService(
    "web",
    `supervisor=supervise-daemon\ncommand=${paths.probe}\ncommand_args="--report ${box.path("report")} --stay"`,
  );
  await openrc.service("web", "start");
  const { environment } = await box.waitForProbe("report");
  expect(environment.filter((entry) => entry.startsWith("RC_")).toSorted()).toEqual([
    "RC_SERVICE=/etc/init.d/web",
    "RC_SVCNAME=web",
  ]);
  expect(environment.find((entry) => entry.startsWith("PATH="))).not.toContain("/rc/");
  expect(environment).toContain("USER=root");
});

openrcTest(
  "a service that OpenRC's own supervisor started is ours to signal and stop",
  { originals: true },
  async (box, openrc) => {
    openrc.writeService("web", script(box));
    await openrc.service("web", "start");
    await nthRun(box, 1);
    await box.waitForPid(PIDFILE);
    box.symlink(`${paths.bin}/daemonbox`, "/sbin/supervise-daemon");
    await box.waitFor(
      "its FIFO to be open",
      async () => (await box.run(["supervise-daemon", "web", "--signal", "HUP"])).code === 0,
    );
    await box.waitForEvent("log", "HUP");
    expect((await box.run(["supervise-daemon", "web", paths.daemon])).stderr).toContain("already running");
    expect([await codeOf(openrc, "stop"), box.processes("daemon")]).toEqual([0, []]);
  },
);
