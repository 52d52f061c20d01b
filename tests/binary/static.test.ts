import { expect, test } from "bun:test";
import { statSync } from "node:fs";
import { runOnHost } from "../support/cache.ts";
import { paths, projectRoot, type Sandbox, sandboxTest } from "../support/sandbox.ts";

const binary = `${projectRoot}/dist/daemonbox`;
const status = "start-stop-daemon --status --pidfile /absent.pid";
/** Only TypeScript that has parsed the options and looked for the pidfile answers with this. */
const notRunning = { code: 3, stdout: "", stderr: "" };

test("the file needs no loader, has no executable stack and is at most 56 MB", () => {
  const headers = runOnHost(["readelf", "--wide", "--program-headers", binary]);
  expect(headers).toContain("LOAD");
  expect(headers).not.toMatch(/INTERP|DYNAMIC| RWE /);
  expect(statSync(binary).size).toBeLessThanOrEqual(56_000_000);
});

sandboxTest("it runs in an empty read-only root", { root: true }, async (box) => {
  box.copy(paths.binary, "root/daemonbox");
  box.setUp("mount -n --bind root root; mount -n -o remount,bind,ro root");
  expect(await box.sh(`chroot root /daemonbox ${status}`)).toMatchObject(notRunning);
  expect(await box.must(["chroot", "root", "/daemonbox", "start-stop-daemon", "--help"])).toContain("--pidfile");
});

const hardships = {
  "under tight limits": `ulimit -v 400000; ulimit -n 20; ulimit -s 1024; exec ${status}`,
  "with descriptors 0 to 2 closed": `exec ${status} <&- >&- 2>&-`,
  "in a deleted directory": `mkdir gone; cd gone; rmdir ../gone; exec ${status}`,
  "where it may write no file": `ulimit -f 0; exec ${status}`,
  "where it may start no thread": `exec caller --refuse thread=EAGAIN -- ${status}`,
};
for (const [hardship, script] of Object.entries(hardships)) {
  sandboxTest(`it runs ${hardship}`, async (box) => {
    expect(await box.sh(script)).toMatchObject(notRunning);
  });
}

sandboxTest("it unpacks nothing, uses no network and changes no setting", { programs: ["strace"] }, async (box) => {
  expect(await box.sh(`ulimit -Sn 100; exec strace -f -o trace ${status}`)).toMatchObject(notRunning);
  const calls = box.lines("trace");
  expect(calls.some((call) => call.includes("/absent.pid"))).toBe(true);
  const writing = /O_WRONLY|O_RDWR|O_CREAT|memfd_create|mkdir/;
  const changing = /socket\(|clone3?\(|close_range|setrlimit|prlimit64\(0, \w+, \{|PR_SET_|chdir|umask/;
  expect(calls.filter((call) => writing.test(call) || changing.test(call))).toEqual([]);
});

for (const [kind, mode] of [
  ["setuid", "4755"],
  ["setgid", "2755"],
]) {
  sandboxTest(`it refuses to run ${kind}`, { root: true }, async (box) => {
    box.setUp(`mkdir bin; mount -n -t tmpfs tmpfs bin; cp ${paths.binary} bin; chmod ${mode} bin/daemonbox`);
    const outcome = await box.sh(`bin/daemonbox ${status}`, { user: { uid: 4000, gid: 4000 } });
    expect(outcome).toMatchObject({ code: 126, stderr: "daemonbox: refusing to run setuid or setgid\n" });
  });
}

/** Under an ordinary Bun executable, each of these loads code, prints something or stops the program. */
function runtimeSettings(box: Sandbox): Record<string, string> {
  const preload = box.write("preload.js", "console.log('preloaded'); process.exit(9)");
  box.write("bunfig.toml", `preload = ["${preload}"]\n`);
  box.write(".env", "FROM_DOTENV=1\n");
  return {
    BUN_BE_BUN: "1",
    BUN_OPTIONS: `--preload ${preload}`,
    BUN_AOT_VERBOSE: "1",
    BUN_JSC_dumpOptions: "2",
    JSC_dumpOptions: "2",
    JSC_SIGNAL_FOR_GC: "9",
    NODE_OPTIONS: `--require ${preload}`,
    NODE_CHANNEL_FD: "1",
    MIMALLOC_VERBOSE: "1",
  };
}

sandboxTest("the runtime's variables and files do nothing, and reach the daemon untouched", async (box) => {
  const env = runtimeSettings(box);
  expect(await box.sh(status, { env })).toMatchObject(notRunning);

  const expected = JSON.parse(await box.must([paths.probe], { env })).environment;
  expect(expected).toContain("BUN_BE_BUN=1");
  const started = await box.run(["start-stop-daemon", "--start", "--exec", paths.probe], { env });
  expect(started).toMatchObject({ code: 0, stderr: "" });
  expect(JSON.parse(started.stdout).environment).toEqual(expected);
});
