// Runs the arm64 package's binary under qemu-user.
import { expect } from "bun:test";
import { join } from "node:path";
import { arm64, hostArchitecture } from "@daemonbox/build/architectures";
import { findEmulator, missingCrossTools } from "@daemonbox/build/toolchain";
import { version } from "@daemonbox/core/version";
import { paths, projectRoot, type Sandbox, sandboxTest, skipTest } from "../support/sandbox.ts";
import { bringIn } from "./support.ts";

/** The start of an arm64 executable, and which of those bits count, as binfmt_misc reads them. */
const MAGIC = String.raw`\x7fELF\x02\x01\x01\x00\x00\x00\x00\x00\x00\x00\x00\x00\x02\x00\xb7\x00`;
const MASK = String.raw`\xff\xff\xff\xff\xff\xff\xff\x00\xff\xff\xff\xff\xff\xff\xff\xff\xfe\xff\xff\xff`;

/**
 * A supervisor executes its own file, so the kernel must know the emulator. Since Linux 6.7 a user namespace has a
 * list of its own, which leaves the machine's alone. Gives the words that run a command in such a namespace.
 */
async function emulate(box: Sandbox): Promise<string[]> {
  await box.must(["dpkg", "-x", bringIn(box, join(projectRoot, `dist/packages/daemonbox_${version}_arm64.deb`)), "."]);
  const rule = `:arm64:M::${MAGIC}:${MASK}:${bringIn(box, findEmulator(arm64))}:POF`;
  const script = 'mount -n -t binfmt_misc none "$1" && printf %s "$0" >"$1/register" && echo ready && exec sleep 600';
  const holder = await box.spawn([
    "unshare",
    "--map-root-user",
    "--mount",
    "sh",
    "-c",
    script,
    rule,
    box.mkdir("binfmt"),
  ]);
  await holder.waitForOutput("ready");
  const enter = ["nsenter", `--target=${holder.pid}`, "--user", "--preserve-credentials"];
  await box.must([...enter, "usr/bin/daemonbox", "install", "usr/bin"]);
  return [...enter, "env", `PATH=${box.path("usr/bin")}:/usr/bin:/bin`];
}

function armTest(name: string, body: (box: Sandbox, arm: string[]) => unknown): void {
  const missing = hostArchitecture() === arm64 ? ["another machine: here npm test runs it"] : missingCrossTools(arm64);
  if (missing.length > 0) skipTest(name, `needs ${missing.join(", and ")}`);
  else sandboxTest(name, { programs: ["dpkg"] }, async (box) => body(box, await emulate(box)));
}

const daemon = (box: Sandbox) => [paths.daemon, "--log", box.path("log")];

/** Kills the daemon while its supervisor is parked, and waits for the next. */
async function expectRespawn(box: Sandbox): Promise<void> {
  const { pid } = await box.waitForEvent("log", "start");
  const status = `/proc/${box.process(pid).ppid}/maps`;
  // Under the emulator its memory is no guide, but only the runtime reserves an area for its heap.
  await box.waitFor("the supervisor to park", () => !hasRuntime(box.read(status)));
  box.kill(pid, "KILL");
  await box.waitForEvent("log", "start", 2);
}

function hasRuntime(maps: string): boolean {
  const sizes = [...maps.matchAll(/^(\w+)-(\w+)/gm)].map(([, start, end]) =>
    Number(BigInt(`0x${end}`) - BigInt(`0x${start}`)),
  );
  return sizes.some((size) => size >= 2 ** 30);
}

armTest("start-stop-daemon starts, finds and stops a daemon", async (box, arm) => {
  expect(await box.must(["readelf", "--file-header", "usr/bin/start-stop-daemon"])).toContain("AArch64");
  const tool = [...arm, "start-stop-daemon", "--pidfile", box.path("pid"), "--exec", paths.daemon];
  await box.must([...tool, "--start", "--background", "--make-pidfile", "--", ...daemon(box).slice(1)]);
  expect((await box.waitForEvent("log", "start")).pid).toBe(await box.waitForPid("pid"));
  await box.must([...tool, "--status"]);
  await box.must([...tool, "--stop", "--retry", "5", "--remove-pidfile"]);
  expect((await box.run([...tool, "--status"])).code).toBe(3);
});

armTest("supervise-daemon parks, respawns, is listed and stops", async (box, arm) => {
  const tool = [...arm, "supervise-daemon", "web", "--pidfile", box.path("pid")];
  await box.must([...tool, "--start", paths.daemon, "--", ...daemon(box).slice(1)]);
  await expectRespawn(box);
  await box.waitFor("the restart to be listed", async () => {
    const [service] = JSON.parse(await box.must([...arm, "daemonbox", "status", "--json"]));
    return service?.name === "web" && service.restarts === 1;
  });
  await box.must([...tool, "--stop"]);
  expect(box.processes("daemon")).toEqual([]);
});

armTest("genrc's sentinel parks, restarts and stops", async (box, arm) => {
  const tool = [...arm, "genrc", "--sentinel", "--restart-on-signal=KILL", `--create-pidfile=${box.path("pid")}`];
  tool.push("--command", daemon(box).join(" "));
  await box.must([...tool, "start"]);
  await expectRespawn(box);
  await box.must([...tool, "stop"]);
  expect(box.processes("daemon")).toEqual([]);
});

armTest("daemonproxy parks, restarts a service and answers", async (box, arm) => {
  box.write("config", `service.args\tweb\t${daemon(box).join("\t")}\nservice.auto_up\tweb\t1\talways\n`);
  await box.spawn([...arm, "daemonproxy", "-c", "config", "-S", "socket"]);
  await expectRespawn(box);
  expect(await box.must([...arm, "daemonbox", "ctl", "socket", "statedump"])).toContain("service.state\tweb\tup");
});

armTest("run parks, restarts, and passes on a stop and the exit code", async (box, arm) => {
  const init = await box.spawn([...arm, "daemonbox", "run", "--restart=always", ...daemon(box), "--exit-code", "7"]);
  await expectRespawn(box);
  box.kill(init.pid, "TERM");
  expect((await init.exited).code).toBe(7);
});
