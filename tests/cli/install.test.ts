import { expect } from "bun:test";
import { paths, sandboxTest } from "../support/sandbox.ts";

const tools = ["daemonproxy", "genrc", "start-stop-daemon", "supervise-daemon"];
const names = (box) => box.list("bin").sort();

sandboxTest("install makes four working links, may be repeated, and is undone", async (box) => {
  await box.must(["daemonbox", "install", "bin"]);
  expect(await box.must(["daemonbox", "install", "bin/"])).toContain("bin/genrc is linked already");
  expect(names(box)).toEqual(tools);
  expect(tools.map((tool) => box.readLink(`bin/${tool}`))).toEqual(tools.map(() => paths.binary));
  expect(await box.must(["bin/genrc", "--version"])).toContain("genrc");
  await box.must(["daemonbox", "uninstall", "bin"]);
  await box.must(["daemonbox", "uninstall", "bin"]);
  expect(names(box)).toEqual([]);
});

sandboxTest("other files are replaced only by force, and are put back", async (box) => {
  box.write("bin/start-stop-daemon", "theirs", 0o750);
  box.symlink("/gone", "bin/supervise-daemon");
  const refusal = await box.run(["daemonbox", "install", "bin"]);
  expect(refusal).toMatchObject({ code: 1, stderr: expect.stringMatching(/bin\/start-stop-daemon.*\n.*--force/) });
  await box.must(["daemonbox", "uninstall", "bin"]);
  expect(names(box)).toEqual(["start-stop-daemon", "supervise-daemon"]);

  for (const _ of [1, 2]) await box.must(["daemonbox", "install", "bin", "--force"]);
  expect(box.readLink("bin/start-stop-daemon")).toBe(paths.binary);
  await box.must(["daemonbox", "uninstall", "bin"]);
  expect(names(box)).toEqual(["start-stop-daemon", "supervise-daemon"]);
  expect([box.read("bin/start-stop-daemon"), box.stat("bin/start-stop-daemon").mode & 0o777]).toEqual([
    "theirs",
    0o750,
  ]);
  expect(box.readLink("bin/supervise-daemon")).toBe("/gone");
});

sandboxTest("no version is lost when a package has written over our link", async (box) => {
  box.write("bin/genrc", "first");
  await box.must(["daemonbox", "install", "-f", "bin"]);
  box.remove("bin/genrc");
  box.write("bin/genrc", "second");
  expect((await box.run(["daemonbox", "uninstall", "bin"])).stderr).toContain("bin/genrc is not ours");
  await box.must(["daemonbox", "install", "-f", "bin"]);
  await box.must(["daemonbox", "uninstall", "bin"]);
  expect(names(box).map((name) => box.read(`bin/${name}`))).toEqual(["second", "first"]);
});

sandboxTest("a link to an earlier daemonbox is ours to move", async (box) => {
  box.symlink("/opt/old/daemonbox", "bin/genrc");
  await box.must(["daemonbox", "install", "bin"]);
  expect([names(box), box.readLink("bin/genrc")]).toEqual([tools, paths.binary]);
});

sandboxTest("a failure part-way changes nothing", async (box) => {
  box.symlink("/opt/old/daemonbox", "bin/supervise-daemon");
  for (const name of ["start-stop-daemon", "daemonproxy"]) box.write(`bin/${name}`, name);
  box.setUp("mount --bind bin/daemonproxy bin/daemonproxy");
  const outcome = await box.run(["daemonbox", "install", "--force", "bin"]);
  expect(outcome).toMatchObject({
    code: 1,
    stdout: "",
    stderr: expect.stringContaining("cannot rename bin/daemonproxy"),
  });
  expect(names(box)).toEqual(["daemonproxy", "start-stop-daemon", "supervise-daemon"]);
  expect(box.read("bin/start-stop-daemon")).toBe("start-stop-daemon");
  expect(box.readLink("bin/supervise-daemon")).toBe("/opt/old/daemonbox");
});

sandboxTest("a folder that cannot be used is named", async (box) => {
  box.write("file", "");
  box.mkdir("bin/genrc");
  const refusals = [
    ["install no/such", "cannot make the directory no/such: No such file or directory"],
    ["install file", "cannot examine file/start-stop-daemon: Not a directory"],
    ["install --force bin", "bin/genrc is a directory; nothing was changed"],
    ["install sealed", "cannot make the link sealed/start-stop-daemon: Read-only file system"],
    ["uninstall absent", "cannot examine absent: No such file or directory"],
  ];
  box.setUp("mkdir sealed; mount -t tmpfs -o ro tmpfs sealed");
  for (const [words, message] of refusals) {
    expect(await box.run(["daemonbox", ...words.split(" ")])).toMatchObject({
      code: 1,
      stderr: `daemonbox: ${message}\n`,
    });
  }
});

sandboxTest("it finds its own path without /proc", { root: true }, async (box) => {
  box.write("root/opt/daemonbox", "");
  box.setUp(`mount --bind ${paths.binary} root/opt/daemonbox`);
  await box.must(["env", "PATH=/opt", "/usr/sbin/chroot", "root", "daemonbox", "install", "/sbin"]);
  expect(box.readLink("root/sbin/genrc")).toBe("/opt/daemonbox");
});
