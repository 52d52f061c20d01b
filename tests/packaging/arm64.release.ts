// Runs the arm64 package's binary: under qemu-user, and in a whole virtual machine, where /proc tells the truth.
import { expect } from "bun:test";
import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { arm64, hostArchitecture } from "@daemonbox/build/architectures";
import { findEmulator, missingCrossTools } from "@daemonbox/build/toolchain";
import { version } from "@daemonbox/core/version";
import { cachedFolder, runOnHost } from "../support/cache.ts";
import { paths, projectRoot, type Sandbox, sandboxTest, skipTest, type TestOptions } from "../support/sandbox.ts";
import { bringIn } from "./support.ts";

const QEMU =
  `qemu-system-arm libaio1 libbpf1 libcapstone4 libfdt1 libfuse3-3 libibverbs1 libnuma1 libpixman-1-0 libpmem1
  librdmacm1 libslirp0 liburing2 libvdeplug2 libnl-3-200 libnl-route-3-200 libndctl6 libdaxctl1 libkmod2 libexecs0`.split(
    /\s+/,
  );

/** Debian's kernel and BusyBox for arm64, by package lists of our own. */
function guestSystem(): string {
  return cachedFolder("packages/arm64-guest", (draft) => {
    mkdirSync(join(draft, "lists/partial"), { recursive: true });
    const settings = [`Dir::State::Lists "${draft}/lists";`, 'Dir::Cache { pkgcache ""; srcpkgcache ""; };'];
    const foreign = ["#clear APT::Architectures;", 'APT::Architectures { "amd64"; "arm64"; };', "#clear APT::Update;"];
    writeFileSync(join(draft, "apt.conf"), [...settings, ...foreign, ""].join("\n"));
    const apt = (program: string, ...words: string[]) => runOnHost([program, "-c", "apt.conf", ...words], draft);
    apt("apt-get", "update");
    const [, kernel] = /Depends: (\S+)/.exec(apt("apt-cache", "depends", "linux-image-cloud-arm64:arm64"));
    apt("apt-get", "download", kernel, "busybox-static:arm64");
    for (const deb of readdirSync(draft).filter((name) => name.endsWith(".deb")))
      runOnHost(["dpkg", "-x", deb, "."], draft);
  });
}

function armTest(name: string, options: TestOptions, body: (box: Sandbox) => unknown): void {
  const missing = hostArchitecture() === arm64 ? ["another machine: here npm test runs it"] : missingCrossTools(arm64);
  if (missing.length > 0) {
    skipTest(name, `needs ${missing.join(", and ")}`);
    return;
  }
  sandboxTest(name, options, async (box) => {
    const apk = bringIn(box, join(projectRoot, `dist/packages/daemonbox_${version}_aarch64.apk`));
    await box.must(["tar", "-xzf", apk, "-C", box.mkdir("root"), "usr"]);
    await body(box);
  });
}

armTest("under qemu-user, start-stop-daemon starts, finds and stops a daemon", {}, async (box) => {
  const tool = [bringIn(box, findEmulator(arm64)), "root/usr/bin/daemonbox", "start-stop-daemon"];
  tool.push("--pidfile", box.path("pid"), "--exec", paths.daemon);
  await box.must([...tool, "--start", "--background", "--make-pidfile", "--", "--log", box.path("log")]);
  expect((await box.waitForEvent("log", "start")).pid).toBe(await box.waitForPid("pid"));
  await box.must([...tool, "--status"]);
  await box.must([...tool, "--stop", "--retry", "5", "--remove-pidfile"]);
  expect((await box.run([...tool, "--status"])).code).toBe(3);
});

/** The start of an arm64 executable, and which of those bits count, as binfmt_misc reads them. */
const MAGIC = String.raw`\x7fELF\x02\x01\x01\x00\x00\x00\x00\x00\x00\x00\x00\x00\x02\x00\xb7\x00`;
const MASK = String.raw`\xff\xff\xff\xff\xff\xff\xff\x00\xff\xff\xff\xff\xff\xff\xff\xff\xfe\xff\xff\xff`;

/**
 * Gives the words that run daemonbox where the kernel knows the emulator, as in an emulated container. Since Linux 6.7
 * a user namespace has a list of emulators of its own, which leaves the machine's alone.
 */
async function emulated(box: Sandbox): Promise<string[]> {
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
  return ["nsenter", `--target=${holder.pid}`, "--user", "--preserve-credentials", box.path("root/usr/bin/daemonbox")];
}

const waitUntilResumed = (box: Sandbox, pid: number) =>
  box.waitFor("a resumption", () => box.read(`/proc/${pid}/environ`).includes("DAEMONBOX_RESUME="));
const eventsOf = (box: Sandbox) => box.events("log").map(({ event }) => event);

armTest("under qemu-user, run parks and wakes without starting its command again", {}, async (box) => {
  const init = await box.spawn([...(await emulated(box)), "run", "daemon", "--log", "log", "--exit-code", "7"]);
  await box.waitForEvent("log", "start");
  await waitUntilResumed(box, init.pid);
  box.kill(init.pid, "TERM");
  expect((await init.exited).code).toBe(7);
  expect(eventsOf(box)).toEqual(["start", "TERM", "exit"]);
});

armTest("under qemu-user, supervise-daemon starts, respawns and stops", {}, async (box) => {
  const tool = [...(await emulated(box)), "supervise-daemon", "web", "--pidfile", box.path("pid")];
  await box.must([...tool, "--start", paths.daemon, "--", "--log", box.path("log")]);
  box.kill((await box.waitForEvent("log", "start")).pid, "KILL");
  await box.waitForEvent("log", "start", 2);
  await box.must([...tool, "--stop"]);
  expect(eventsOf(box)).toEqual(["start", "start", "TERM", "exit"]);
});

armTest(
  "on an arm64 kernel it is PID 1, and each tool supervises",
  { packages: [...QEMU, "cpio"], timeoutMs: 400_000 },
  async (box) => {
    const guest = guestSystem();
    box.copy(`${guest}/bin/busybox`, "root/bin/busybox");
    box.copy(join(import.meta.dir, "arm64-checks.sh"), "root/checks");
    box.script("root/init", "/bin/busybox --install -s /bin\nexec /usr/bin/daemonbox run /bin/sh /checks");
    box.symlink("busybox", "root/bin/sh");
    for (const folder of ["dev", "proc", "run", "tmp"]) box.mkdir(`root/${folder}`);
    box.setUp("cd root; find . | cpio --quiet --create --format=newc >../initrd");

    const kernel = join(
      guest,
      "boot",
      readdirSync(join(guest, "boot")).find((name) => name.startsWith("vmlinuz")),
    );
    const machine = "-machine virt -cpu cortex-a53 -m 1G -nic none -display none -serial stdio -no-reboot".split(" ");
    const system = ["-kernel", kernel, "-initrd", "initrd", "-append", "quiet panic=-1"];
    const output = await box.must(["qemu-system-aarch64", ...machine, ...system]);
    const checks = ["take_over", "start_stop_daemon", "supervise_daemon", "genrc", "daemonproxy", "run", "pid_1"];
    expect(output.match(/result: \w+ \d+/g), output).toEqual(checks.map((name) => `result: ${name} 0`));
  },
);
