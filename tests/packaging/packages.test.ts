import { afterAll, expect } from "bun:test";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { hostArchitecture } from "@daemonbox/build/architectures";
import { type Format, makePackages } from "@daemonbox/build/packaging/formats";
import { fetchNfpm } from "@daemonbox/build/packaging/nfpm";
import { releaseOf } from "@daemonbox/build/packaging/release";
import { binaryPath } from "@daemonbox/build/paths";
import { runOnHost } from "../support/cache.ts";
import { unpackPackages } from "../support/peers.ts";
import { paths, type Sandbox, sandboxTest, skipTest, type TestOptions } from "../support/sandbox.ts";
import { bringIn, expectToSupervise, startService, systemOnly } from "./support.ts";

const release = releaseOf(hostArchitecture(), binaryPath);
const { version, architecture } = release;
const scratch = mkdtempSync(join(tmpdir(), "daemonbox-packages-"));
afterAll(() => rmSync(scratch, { recursive: true }));

const TAKE_OVER = "/usr/share/daemonbox/take-over";
const SSD = "/sbin/start-stop-daemon";
const RPM = ["rpm", "rpm-common", "librpm9", "librpmio9", "librpmbuild9", "librpmsign9"];
const RPM_LIBRARIES = ["libpopt0", "liblua5.3-0", "libfsverity0", "libelf1", "libdw1", "libmagic1", "libsqlite3-0"];

/** Makes a package once, and returns its path in the sandbox. */
function fetchPackage(box: Sandbox, format: Format, ofVersion = version): string {
  const name = `${format}-${ofVersion}`;
  if (!readdirSync(scratch).includes(name))
    makePackages({ ...release, version: ofVersion }, [format], join(scratch, name));
  return bringIn(box, join(scratch, name, readdirSync(join(scratch, name))[0]));
}

function nfpmTest(name: string, options: TestOptions, body: (box: Sandbox) => unknown): void {
  try {
    fetchNfpm();
  } catch (error) {
    skipTest(name, `needs nFPM: ${error.message.replaceAll("\n", "; ")}`);
    return;
  }
  sandboxTest(name, { overlay: true, timeoutMs: 120_000, ...options }, body);
}

const debTest = (name: string, body: (box: Sandbox) => unknown) => nfpmTest(name, { programs: ["dpkg"] }, body);
const dpkg = (box: Sandbox, ...words: string[]) =>
  box.must(["dpkg", "--force-unsafe-io", "--no-triggers", "--path-include=*", ...words], systemOnly);
const diversions = (box: Sandbox) => box.must(["dpkg-divert", "--list"]).then((list) => list.split("\n").sort());

/** What every package must hold, under its prefix. */
function expectContents(box: Sandbox, prefix: string): void {
  expect(readFileSync(box.hostPath(`${prefix}/bin/daemonbox`)).equals(readFileSync(binaryPath))).toBe(true);
  const files = [
    ...["daemonbox", "daemonbox-start-stop-daemon", "genrc"].map((page) => `man/man8/${page}.8.gz`),
    ...["bash-completion/completions/daemonbox", "fish/vendor_completions.d/genrc.fish"],
    ...["LICENSE", "NOTICE", "licenses/LGPL-2.1", "docs/daemonbox.md"].map((name) => `doc/daemonbox/${name}`),
  ];
  expect(files.filter((file) => !box.exists(`${prefix}/share/${file}`))).toEqual([]);
  expect(box.read(`${prefix}/share/doc/daemonbox/licenses/libraries`)).toMatch(/= citty .*Permission.*= rustix /s);
  expect(box.stat(`${prefix}/share/doc/daemonbox/examples/genrc/rc.clock`).mode & 0o777).toBe(0o755);
}

debTest("the .deb installs beside dpkg and OpenRC, and an upgrade leaves services running", async (box) => {
  const deb = fetchPackage(box, "deb");
  expect(deb).toEndWith(`/daemonbox_${version}_${architecture.name}.deb`);
  await dpkg(box, "--install", deb);
  expectContents(box, "/usr");
  expect(box.exists("/usr/share/zsh/vendor-completions/_daemonbox")).toBe(true);
  expect(await dpkg(box, "--verify", "daemonbox")).toBe("");
  const owned = (await dpkg(box, "--listfiles", "daemonbox")).split("\n");
  expect(owned.filter((path) => !path.includes("daemonbox") && /(start-stop|supervise)-daemon/.test(path))).toEqual([]);
  expect(await box.must([SSD, "--version"])).not.toContain("daemonbox");

  await box.must([TAKE_OVER], systemOnly);
  const service = await startService(box, "/usr/bin/daemonbox");
  const runsFrom = async () => (await box.must(["readlink", `/proc/${service.supervisor}/exe`])).trim();
  await box.waitUntilParked(service.supervisor);
  await dpkg(box, "--install", fetchPackage(box, "deb", "99.0.0"));
  expect(await runsFrom()).toEndWith("(deleted)");
  expect(box.events("events").map(({ event }) => event)).toEqual(["start"]);
  expect(box.isAlive(service.pid())).toBe(true);
  expect(box.readLink(SSD)).toBe("/usr/bin/daemonbox");
  await service.expectRespawn();

  await box.must(["daemonbox", "upgrade"], systemOnly);
  expect(await runsFrom()).toBe("/usr/bin/daemonbox");
  await service.expectRespawn();
  await service.stop();
});

debTest("taking over the names outlasts their packages' upgrades, and is undone", async (box) => {
  const installRival = async (release: number) => {
    box.write(
      "rc/DEBIAN/control",
      `Package: rc\nVersion: ${release}\nArchitecture: all\nMaintainer: m\nDescription: d\n`,
    );
    box.script("rc/sbin/supervise-daemon", `echo original ${release}`);
    await box.must(["dpkg-deb", "--build", "rc"]);
    await dpkg(box, "--install", "rc.deb");
  };
  await installRival(1);
  await dpkg(box, "--install", fetchPackage(box, "deb"));
  const before = { tool: box.read(SSD), diversions: await diversions(box) };
  const expectOriginals = async () => {
    expect({ tool: box.read(SSD), diversions: await diversions(box) }).toEqual(before);
    expect(await box.must(["/sbin/supervise-daemon"])).toBe("original 2\n");
    expect(box.list("/sbin").filter((name) => /daemonbox|genrc|daemonproxy/.test(name))).toEqual([]);
  };

  for (const _ of ["once", "again"]) await box.must([TAKE_OVER], systemOnly);
  await installRival(2);
  for (const tool of [SSD, "/sbin/supervise-daemon"]) expect(box.readLink(tool)).toBe("/usr/bin/daemonbox");
  await box.must([SSD, "--start", "--background", "--exec", paths.daemon, "--", "--log", box.path("log")]);
  await box.waitForEvent("log", "start");
  await box.must([SSD, "--stop", "--retry", "5", "--exec", paths.daemon]);
  for (const _ of ["once", "again"]) await box.must([TAKE_OVER, "--undo"], systemOnly);
  await expectOriginals();

  await box.must([TAKE_OVER], systemOnly);
  await dpkg(box, "--remove", "daemonbox");
  await expectOriginals();
});

debTest("a take-over that cannot be made changes nothing", async (box) => {
  await dpkg(box, "--install", fetchPackage(box, "deb"));
  const expectRefusal = async (words: string[], message: string, settings = {}) => {
    const before = await diversions(box);
    const { code, stderr } = await box.run([TAKE_OVER, ...words], { ...systemOnly, ...settings });
    expect(stderr).toContain(message);
    expect(code).not.toBe(0);
    expect(await diversions(box)).toEqual(before);
    expect(await box.must([SSD, "--version"])).not.toContain("daemonbox");
  };
  await expectRefusal(["--help"], "usage: ");
  await expectRefusal([], "only root", { user: { uid: 4000, gid: 4000 } });
  box.chmod("/usr/bin/daemonbox", 0o644);
  await expectRefusal([], "Permission denied");
  box.mkdir("/sbin/genrc");
  await expectRefusal([], "/sbin/genrc is a directory");
  await box.must(["dpkg-divert", "--local", "--no-rename", "--add", "/sbin/supervise-daemon"]);
  await expectRefusal([], "/sbin/supervise-daemon has another diversion");
});

nfpmTest(
  "the .rpm installs, supervises, and is removed whole",
  { packages: [...RPM, ...RPM_LIBRARIES] },
  async (box) => {
    const rpm = fetchPackage(box, "rpm");
    expect(rpm).toEndWith(`/daemonbox-${version}-1.${architecture.cpu}.rpm`);
    // Debian's /bin/sh is not in rpm's database.
    await box.must(["rpm", "--force-debian", "--nodeps", "--install", rpm], systemOnly);
    expectContents(box, "/usr");
    await expectToSupervise(box, "/usr/bin/daemonbox");
    await box.must([TAKE_OVER], systemOnly);
    await box.must(["rpm", "--force-debian", "--nodeps", "--reinstall", rpm], systemOnly);
    expect(box.readLink(SSD)).toBe("/usr/bin/daemonbox");
    await box.must(["rpm", "--force-debian", "--erase", "daemonbox"], systemOnly);
    expect(["/usr/share/daemonbox", "/usr/share/doc/daemonbox"].filter((path) => box.exists(path))).toEqual([]);
    expect(await box.must([SSD, "--version"])).not.toContain("daemonbox");
  },
);

nfpmTest("the .apk's files supervise, and its scripts work under BusyBox", {}, async (box) => {
  const apk = fetchPackage(box, "apk");
  expect(apk).toEndWith(`/daemonbox_${version}_${architecture.cpu}.apk`);
  box.setUp(`mkdir root; tar -xzf ${apk} -C root --warning=none; cp -R root/usr /`);
  expect(box.read("root/.PKGINFO")).toContain(`\narch = ${architecture.cpu}\n`);
  expectContents(box, "/usr");
  await expectToSupervise(box, "/usr/bin/daemonbox");

  box.copy(`${unpackPackages(["busybox-static"])}/bin/busybox`, "root/bin/busybox");
  box.script("root/sbin/supervise-daemon", "echo original");
  box.setUp("mkdir root/proc root/dev; mount -n -t proc proc root/proc; chroot root /bin/busybox --install -s /bin");
  const inRoot = (...argv: string[]) => box.must(["chroot", "root", ...argv], systemOnly);
  await inRoot(TAKE_OVER);
  expect(await inRoot("/sbin/supervise-daemon", "--version")).toContain("daemonbox");
  await inRoot("/bin/sh", "/.pre-deinstall", version);
  expect(await inRoot("/sbin/supervise-daemon")).toBe("original\n");
});

sandboxTest("the plain tarball works where it is unpacked", async (box) => {
  await box.must(["tar", "-xpzf", fetchPackage(box, "tar"), "--no-same-owner"]);
  expectContents(box, box.path(`daemonbox-${version}`));
  await expectToSupervise(box, box.path(`daemonbox-${version}/bin/daemonbox`));
});

sandboxTest("the npm tarball installs offline, and has no script", async (box) => {
  const tarball = fetchPackage(box, "npm");
  expect(tarball).toEndWith(`/daemonbox-${version}.tgz`);
  const node = runOnHost(["node", "--print", "process.execPath"]).trim();
  const env = { PATH: `${dirname(node)}:${systemOnly.env.PATH}` };
  await box.must([Bun.which("npm"), "install", "--global", "--prefix=prefix", "--offline", "--no-audit", tarball], {
    env,
  });
  const installed = box.path("prefix/lib/node_modules/daemonbox");
  expect(JSON.parse(box.read(`${installed}/package.json`))).not.toHaveProperty("scripts");
  expectContents(box, installed);
  // The other two names would hide the system's own tools.
  expect(box.list("prefix/bin").sort()).toEqual(["daemonbox", "daemonproxy", "genrc"]);
  expect(await box.must(["prefix/bin/genrc", "--version"])).toBe(`genrc (daemonbox) ${version}\n`);
  await expectToSupervise(box, box.path("prefix/bin/daemonbox"), `${installed}/bin/daemonbox`);
});
