import { expect } from "bun:test";
import { paths, sandboxTest } from "../support/sandbox.ts";
import { eventsIn, initScript, silence, startDaemon } from "./genrc.ts";

async function pidsFrom(box, source, program = "app") {
  const { stdout, stderr } = await box.run(["genrc", "-p", program, "-P", source, "status"]);
  expect(stderr).toBe("");
  return /\(pid (.*)\)/.exec(stdout)?.[1].split(" ").map(Number) ?? [];
}

/** Runs a copy of the test daemon under this file name. */
async function runAs(box, name, argv0 = box.path(name), ...options) {
  const file = box.copy(paths.daemon, name);
  await box.spawn(["caller", "--argv0", argv0, "--", file, "--log", `${name}.log`, ...options]);
  return (await box.waitForEvent(`${name}.log`, "start")).pid;
}

sandboxTest("a pid file is read however it was saved", async (box) => {
  const pid = await startDaemon(box, "app");
  const utf16 = Buffer.from(`\ufeff${pid}\r\n`, "utf16le");
  for (const content of [`${pid}`, ` ${pid}\t\r\n\r\n`, `\xef\xbb\xbf${pid}\n`, `${pid}\ncaf\xe9\n`, utf16]) {
    box.write("a:b.pid", content);
    expect(await pidsFrom(box, "file:a:b.pid")).toEqual([pid]);
  }
});

sandboxTest("a damaged pid file is never signalled, and does not block a start", async (box) => {
  const bystander = await startDaemon(box, "bystander");
  const app = initScript(box, ["-c", "daemon --fork --pidfile app.pid", "-F", "app.pid"]);
  for (const content of ["0", "-1", `${bystander}abc`, `${2 ** 32 + bystander}`]) {
    box.write("app.pid", `${content}\n`);
    expect(await app("status")).toMatchObject({ code: 4, stdout: "", stderr: expect.stringContaining(`'${content}'`) });
    expect((await app("stop")).code).toBe(1);
  }
  for (const verb of ["reload", "restart", "wait", "loghup"]) expect((await app(verb)).code).toBe(1);
  expect(await app("start")).toMatchObject({ code: 0, stderr: expect.stringContaining("starting anyway") });
  expect(eventsIn(box, "bystander.log")).toEqual(["start"]);
  box.write("app.pid", "");
  expect((await app("status")).code).toBe(1);
});

sandboxTest("GREP edits the first line that matches", async (box) => {
  const pid = await startDaemon(box, "app");
  box.write("state", `\xef\xbb\xbfppid: 1\r\nPid: <${pid}> up\r\npid: <1>\r\n`);
  expect(await pidsFrom(box, "GREP:state:s/^pid: //i;s/<([0-9]+)>.*/\\1/")).toEqual([pid]);
  const code = async (source) => (await box.run(["genrc", "-p", "app", "-P", source, "status"])).code;
  expect([await code("GREP:state:s/none//"), await code("GREP:none:s/a//"), await code("GREP:state:s/Pid//")]).toEqual([
    3, 3, 4,
  ]);
});

sandboxTest("CONFIG leads to the pid file, and a failed lookup starts and signals nothing", async (box) => {
  const pid = await startDaemon(box, "app");
  box.write("etc/main.conf", "#include conf.d/*.conf\n");
  box.write("etc/conf.d/1.conf", 'server "main" { pidfile app.pid; }\n');
  const source = "CONFIG:GRECS:etc/main.conf:.server=main.pidfile";
  expect(await pidsFrom(box, source)).toEqual([pid]);

  box.write("etc/conf.d/2.conf", "\n}");
  const app = initScript(box, ["-c", "touch ran", "-P", source]);
  const stderr = "genrc: etc/conf.d/2.conf:2: a '}' closes no block\n";
  for (const verb of ["start", "stop", "status"])
    expect(await app(verb)).toMatchObject({ code: verb === "status" ? 4 : 6, stderr });
  expect([box.exists("ran"), box.isAlive(pid)]).toEqual([false, true]);

  await box.must(["truncate", "-s", "1G", "huge"]);
  for (const [file, cause] of [
    ["missing", "No such file"],
    ["huge", "larger than 64 MiB"],
    ["/dev/zero", "larger than 64 MiB"],
  ])
    expect(await app("-P", `CONFIG:PATH:${file}:.p`, "start")).toMatchObject({
      code: 6,
      stderr: expect.stringContaining(cause),
    });
});

sandboxTest("Debian's files for BIND and dhcpd", { packages: ["bind9", "isc-dhcp-server"] }, async (box) => {
  const pid = await startDaemon(box, "app");
  box.write(
    "/etc/bind/named.conf.options",
    box.read("/etc/bind/named.conf.options").replace(/^};/m, 'pid-file "n.pid";\n};'),
  );
  box.append("/etc/bind/named.conf.local", 'include "/etc/bind/zones.rfc1918";\ninclude "/etc/bind/bind.keys";\n');
  box.write("/var/cache/bind/n.pid", `${pid}\n`);
  expect(await pidsFrom(box, "CONFIG:BIND:/etc/bind/named.conf:.options.pid-file")).toEqual([pid]);

  for (const file of ["/etc/dhcp/dhcpd.conf", "/etc/dhcp/dhcpd6.conf"]) {
    // Most of each file is examples that are commented out.
    const shipped = box.read(file);
    for (const text of [shipped, shipped.replace(/^#(?! \w)(?=.*[;{}]$)/gm, "")]) {
      box.write(file, `${text}pid-file-name "app.pid";\n`);
      expect(await pidsFrom(box, `CONFIG:DHCPD:${file}:.pid-file-name`)).toEqual([pid]);
    }
  }
});

for (const kind of ["PROC", "PS"]) {
  sandboxTest(`${kind} matches by each flag`, { programs: ["ps"] }, async (box) => {
    const plain = await runAs(box, "ntpd");
    const titled = await runAs(box, "real", "ntpd: main");
    const other = await runAs(box, "ntpdate");
    box.remove("real");
    // biome-ignore format: a table
    for (const [fields, expected] of [
      ["", [plain, titled]], [":ntpd", [plain, titled, other]], [":NTPD$:i", [plain]], [":ntpd(?=ate):p", [other]],
      ["::e", [plain]], [":/tmp/*d?te:g", [other]], [":--log real\\.log$:c", [titled]], [":real:re", [titled]],
      [":^/tmp/work/real .*log$:rc", [titled]], [":genrc|^ps:c", []],
    ])
      expect([fields, await pidsFrom(box, kind + fields, "ntpd")]).toEqual([fields, expected]);
  });

  sandboxTest(`${kind} signals parents only, unless flag a is given`, { programs: ["ps"] }, async (box) => {
    const file = box.copy(paths.daemon, "app");
    await box.spawn(["sh", "-c", `${file} --log child.log & exec ${file} --log app.log`]);
    await Promise.all([box.waitForEvent("app.log", "start"), box.waitForEvent("child.log", "start")]);
    expect(await box.run(["genrc", "-p", "app", "-P", kind, "reload"])).toEqual(silence);
    await box.waitForEvent("app.log", "HUP");
    expect(await box.run(["genrc", "-p", "app", "-P", `${kind}::a`, "stop"])).toEqual(silence);
    expect(eventsIn(box, "child.log")).toEqual(["start", "TERM", "exit"]);
  });
}

sandboxTest("a script is found by its name, but the calling script never", async (box) => {
  const script = box.script("init.d/a-long-name-for-a-service", 'genrc -p a-long-name-for-a-service "$@" | cat');
  expect(await box.must([script, "status"])).toEndWith("is not running\n");
  const service = await box.spawn([box.script("a-long-name-for-a-service", "echo up; read line")]);
  await service.readLine();
  await box.spawn(["tail", "-f", box.path("a-long-name-for-a-service")]);
  expect(await box.must([script, "status"])).toEndWith(`(pid ${service.pid})\n`);
});

sandboxTest("without /proc, the default source is ps", async (box) => {
  const pid = await runAs(box, "app");
  box.script(
    "bin/ps",
    `echo 'UID PID PPID C STIME TTY TIME CMD'; echo 'root ${pid} 1 0 10:00 ? 00:00:00 /sbin/app -d'`,
  );
  const script =
    "mount -t tmpfs none /proc; PATH=$PWD/bin:$PATH; genrc -p app status; genrc -p app stop; genrc -p app -P PROC status";
  const outcome = await box.run(["unshare", "--mount", "sh", "-c", script]);
  expect(outcome).toMatchObject({
    code: 4,
    stdout: `app is running (pid ${pid})\n`,
    stderr: expect.stringContaining("/proc"),
  });
  expect(box.isAlive(pid)).toBe(false);
});

sandboxTest("PROC finds a script that runs through env, and not a program that merely reads it", async (box) => {
  const script = box.write("worker", "#!/usr/bin/env sh\necho up; read line\n", 0o755);
  await box.spawn(["tail", script, "-f"]);
  const worker = await box.spawn(["./worker"]);
  await worker.readLine();
  expect(await box.must(["genrc", "-p", "worker", "status"], { cwd: "/" })).toBe(
    `worker is running (pid ${worker.pid})\n`,
  );
});
