import { describe, expect } from "bun:test";
import { paths, Sandbox, sandboxTest } from "../support/sandbox.ts";

/** Debian's packages, run by their own init scripts. `prepare` does what a maintainer script or an admin would. */
const services = [
  {
    name: "nginx",
    packages: ["nginx", "nginx-common", "libpcre2-8-0"],
    pidfile: "/run/nginx.pid",
    prepare: (box) => box.symlink("/etc/nginx/sites-available/default", "/etc/nginx/sites-enabled/default"),
    reload: "reload",
  },
  {
    name: "memcached",
    packages: ["memcached", "libevent-2.1-7", "libsasl2-2"],
    pidfile: "/run/memcached.pid",
    prepare: (box) => {
      box.addUser("memcache");
      box.copy("/usr/share/memcached/memcached.conf.default", "/etc/memcached.conf");
    },
    reload: "force-reload",
  },
  { name: "cron", packages: ["cron", "cron-daemon-common"], pidfile: "/run/crond.pid", reload: "reload" },
  {
    name: "rsync",
    packages: ["rsync", "libpopt0"],
    pidfile: "/run/rsync.pid",
    prepare: (box) => {
      box.write("/etc/default/rsync", "RSYNC_ENABLE=true\nRSYNC_NICE=5\nRSYNC_IONICE=-c3\n");
      box.write("/etc/rsyncd.conf", "[files]\npath = /tmp\n");
    },
    reload: "reload",
  },
];

async function exercise(box, { name, pidfile, prepare, reload }, env) {
  box.symlink(paths.binary, "/sbin/start-stop-daemon");
  prepare?.(box);
  const script = async (action, code = 0) => {
    expect({ action, env, ...(await box.run([`/etc/init.d/${name}`, action], { env })) }).toMatchObject({
      action,
      code,
    });
  };
  const findPid = () => box.processes(name).find(({ pid }) => pid === Number(box.read(pidfile)))?.pid;
  const runningPid = () => box.waitFor(`${name} to run`, findPid);

  await script("status", 3);
  await script("start");
  const first = await runningPid();
  await script("status");
  await script("start");
  expect(await runningPid()).toBe(first);
  await script(reload);
  const reloaded = await runningPid();
  await script("restart");
  expect(await runningPid()).not.toBe(reloaded);
  await script("stop");
  await box.waitFor(`${name} to end`, () => box.processes(name).length === 0);
  await script("status", 3);
}

// The scripts mostly sleep.
describe.concurrent("Debian's packages", () => {
  for (const service of services) {
    const { name, packages } = service;
    sandboxTest(
      `${name}'s init script, alone and under OpenRC's variables`,
      { packages, programs: ["ps"] },
      async (box) => {
        await using other = await Sandbox.open({ packages });
        // Debian's OpenRC sets these for scripts that were written for dpkg's tool.
        await Promise.all([
          exercise(box, service, {}),
          exercise(other, service, { RC_SVCNAME: name, RC_OPENRC_PID: "1" }),
        ]);
      },
    );
  }
});
