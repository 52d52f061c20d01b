import { expect } from "bun:test";
import { openrcTest } from "../support/openrc.ts";
import { accounts, paths } from "../support/sandbox.ts";
import { signalsIn } from "./support.ts";

const BACKGROUND = "command_background=yes\npidfile=/run/web.pid";
const DAEMON = `command=${paths.daemon}\ncommand_args="--log /tmp/work/log"`;
const RECORD = "/run/openrc/daemons/web/001";

/** Runs a test with the service "web" under an OpenRC like Alpine's. `service(verb, code)` checks the exit code. */
function serviceTest(name, script, body, options = { alpine: true }) {
  openrcTest(name, options, async (box, openrc) => {
    openrc.writeService("web", script);
    const service = async (verb, code = 0) => {
      const outcome = await openrc.service("web", verb);
      expect({ verb, ...outcome }).toMatchObject({ verb, code });
      return outcome;
    };
    await body(box, service, openrc);
  });
}

async function crash(box, service, openrc, pid) {
  box.kill(pid, "KILL");
  await box.waitUntilGone(pid);
  await service("status", 32);
  expect(await openrc.state("web")).toBe("crashed");
}

serviceTest(
  "background with a pidfile, as command_user: reload, restart, crash and stop",
  `${DAEMON}\n${BACKGROUND}\ncommand_user=alice:bob\nextra_started_commands=reload
  reload() { start-stop-daemon --signal HUP --pidfile "$pidfile"; }`,
  async (box, service, openrc) => {
    await service("start");
    const { pid } = await box.waitForEvent("log", "start");
    expect([box.read("/run/web.pid"), box.process(pid).uid]).toEqual([`${pid}\n`, accounts.alice]);
    expect(box.lines(RECORD)).toContain("pidfile=/run/web.pid");
    await service("status");
    await service("reload");
    await box.waitForEvent("log", "HUP");
    await service("restart");
    expect(box.isAlive(pid)).toBe(false);
    await crash(box, service, openrc, (await box.waitForEvent("log", "start", 2)).pid);
    await service("stop");
    await service("status", 3);
    expect([box.exists("/run/web.pid"), box.exists(RECORD)]).toEqual([false, false]);
  },
);

serviceTest(
  "a forking daemon without a pidfile",
  `${DAEMON}\ncommand_args="$command_args --fork"`,
  async (box, service, openrc) => {
    await service("start");
    await service("status");
    await service("restart");
    expect(signalsIn(box, "log")).toEqual(["TERM"]);
    await crash(box, service, openrc, (await box.waitForEvent("log", "start", 2)).pid);
  },
);

serviceTest(
  "log files and loggers",
  `command=${paths.daemon}\ncommand_args="--stdout out --stderr err"\n${BACKGROUND}\ncommand_user=alice
  output_log=/tmp/work/out.log\nstart_stop_daemon_args="--stderr-logger 'exec cat >/tmp/work/err.log'"`,
  async (box, service) => {
    await service("start");
    await box.waitFor("both logs", () => box.read("out.log") + box.read("err.log") === "out\nerr\n");
    expect([box.stat("out.log").uid, box.stat("err.log").uid]).toEqual([accounts.alice, accounts.alice]);
    await service("stop");
    await box.waitFor("the logger to end", () => box.processes().length === 0);
  },
);

serviceTest(
  "--wait notices an early death",
  `${DAEMON}\n${BACKGROUND}\ncommand_args="--exit-after 20 --exit-code 3"\nstart_stop_daemon_args="--wait 60000"`,
  async (box, service) => {
    expect((await service("start", 1)).stderr).toContain("exited with code 3");
    await service("status", 3);
    expect(box.exists("/run/web.pid")).toBe(false);
  },
);

serviceTest(
  "retry escalates",
  `${DAEMON}\n${BACKGROUND}\ncommand_args="$command_args --ignore TERM"\nretry=TERM/1/KILL/5`,
  async (box, service) => {
    await service("start");
    await box.waitForEvent("log", "start");
    await service("stop");
    expect([signalsIn(box, "log"), box.processes()]).toEqual([["TERM"], []]);
  },
);

serviceTest(
  "capabilities, and the daemon's environment",
  `command=${paths.probe}\ncommand_args="--stay --report /tmp/work/report"\n${BACKGROUND}
  command_user=alice\ncapabilities=^cap_net_bind_service\ndirectory=/tmp\numask=027`,
  async (box, service) => {
    await service("start");
    const { environment, ...inherited } = await box.waitForProbe("report");
    expect(inherited).toMatchObject({
      capabilities: { effective: [10], ambient: [10] },
      directory: "/tmp",
      umask: 0o27,
    });
    expect(environment).toEqual(expect.arrayContaining(["HOME=/var/lib/alice", "USER=alice"]));
    expect(environment.filter((entry) => /^RC_(OPENRC_PID|CMD)=|\/rc\/s?bin/.test(entry))).toEqual([]);
  },
);

serviceTest("a chroot", `command=/daemon\n${BACKGROUND}\nchroot=/tmp/work/jail`, async (box, service) => {
  box.copy(paths.daemon, "jail/daemon");
  box.mkdir("jail/run");
  await service("start");
  expect(Number(box.read("jail/run/web.pid"))).toBe(box.processes("daemon")[0].pid);
  await service("status");
  await service("stop");
  expect(box.processes()).toEqual([]);
});

for (const [dialect, extra] of Object.entries({ dpkg: "", openrc: "output_log=/tmp/work/out.log" })) {
  serviceTest(
    `on Debian, a start in ${dialect}'s dialect leaves no record for dpkg's stop to miss`,
    `${DAEMON}\n${BACKGROUND}\ncommand_user=alice\n${extra}`,
    async (box, service) => {
      box.write("/etc/debian_version", "12\n");
      await service("start");
      const { pid } = await box.waitForEvent("log", "start");
      expect([box.process(pid).uid, box.exists(RECORD)]).toEqual([accounts.alice, false]);
      await service("stop");
      await box.waitUntilGone(pid);
    },
    {},
  );
}
