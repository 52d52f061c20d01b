import { expect } from "bun:test";
import { accounts, paths, sandboxTest } from "../support/sandbox.ts";
import { expectSsd, ssd } from "./support.ts";

const FILE = "/etc/daemonbox/ssd-dialect";

function makeNeutral(box) {
  for (const path of ["/etc/debian_version", "/sbin/openrc-run", "/usr/bin/openrc-run"]) box.remove(path);
}

/** The dialect and the rule, such as "dpkg 3". */
async function choice(box, options = "", env = {}) {
  const { stdout } = await ssd(box, `--start --test --verbose --exec /bin/true ${options}`, { env });
  return /Dialect: (\w+) \(rule (\d): .+\)/.exec(stdout)?.slice(1).join(" ");
}

sandboxTest("each rule beats those after it", { overlay: true }, async (box) => {
  makeNeutral(box);
  expect(await choice(box, "", { RC_SVCNAME: "web" })).toBe("dpkg 5");
  expect(await choice(box, "", { RC_OPENRC_PID: "1" })).toBe("openrc 4");
  box.script("/usr/bin/openrc-run", "");
  expect(await choice(box)).toBe("openrc 4");
  expect(await choice(box, "--iosched idle")).toBe("dpkg 2");
  box.write("/etc/debian_version", "12\n");
  expect(await choice(box, "", { RC_OPENRC_PID: "1" })).toBe("dpkg 3");
  expect(await choice(box, "--env A=1")).toBe("openrc 2");
  box.write(FILE, "openrc\n");
  expect(await choice(box)).toBe("openrc 1");
  await expectSsd(box, "--status --name x", 1);
  expect(await choice(box, "", { DAEMONBOX_SSD_DIALECT: "dpkg" })).toBe("dpkg 1");
});

sandboxTest(
  "the dialect file reads the same however it was saved, and a bad one starts nothing",
  { overlay: true },
  async (box) => {
    for (const saved of [
      "openrc",
      "\xef\xbb\xbf# ours\r\n\r\n OpenRC \r\n",
      Buffer.from("\ufeffopenrc\r\n", "utf16le"),
    ]) {
      box.write(FILE, saved);
      expect(await choice(box)).toBe("openrc 1");
    }
    box.write("/etc/debian_version", "12\n");
    for (const saved of ["alpine\n", "dpkg\nopenrc\n", "x".repeat(100_000)]) {
      box.write(FILE, saved);
      expect((await expectSsd(box, `-S -b -x ${paths.daemon}`, 3)).stderr).toContain(FILE);
    }
    await expectSsd(box, "-T -n x", 4, { env: { DAEMONBOX_SSD_DIALECT: "busybox" } });
    expect(box.processes()).toEqual([]);
  },
);

sandboxTest("a line that mixes the dialects is a usage error", async (box) => {
  for (const [dialect, code] of Object.entries({ dpkg: 3, openrc: 1 })) {
    const line = `-S -b -x ${paths.daemon} --output /tmp/a --stderr /tmp/b`;
    const { stderr } = await expectSsd(box, line, code, { env: { DAEMONBOX_SSD_DIALECT: dialect } });
    expect(stderr).toContain("--output is dpkg's option and --stderr is OpenRC's");
  }
  expect(box.processes()).toEqual([]);
});

sandboxTest("--help shows the dialect in force", async (box) => {
  for (const [dialect, own, foreign] of [
    ["dpkg", "--procsched", "--progress"],
    ["openrc", "--progress", "--procsched"],
  ]) {
    const { stdout } = await expectSsd(box, "--help", 0, { env: { DAEMONBOX_SSD_DIALECT: dialect } });
    expect(stdout).toStartWith("Usage: start-stop-daemon");
    expect([`Dialect: ${dialect}`, own, foreign].map((text) => stdout.includes(text))).toEqual([true, true, false]);
  }
});

sandboxTest("what --user does on each kind of machine", { accounts: true }, async (box) => {
  const start = async (options = "", env = {}) => {
    const { stdout, stderr } = await expectSsd(box, `-S -q --user alice -x ${paths.probe} ${options}`, 0, { env });
    return [JSON.parse(stdout).uid, stderr];
  };
  makeNeutral(box);
  expect(await start()).toEqual([
    0,
    expect.stringMatching(/run as root.*\n.*--chuid 'alice'.*DAEMONBOX_SSD_DIALECT=openrc/),
  ]);
  expect(await start("--chuid alice")).toEqual([accounts.alice, ""]);
  expect(await start("", { RC_OPENRC_PID: "1" })).toEqual([accounts.alice, ""]);
  box.write("/etc/debian_version", "12\n");
  expect(await start()).toEqual([0, ""]);
});
