import { expect, test } from "bun:test";
import { parseCapabilities } from "../src/openrc/capabilities.ts";
import { daemonEnvironment } from "../src/openrc/daemon-environment.ts";
import { readIoPriority, readNotify, readSecureBits, readSignal, readUmask } from "../src/openrc/values.ts";

const inherited = ["RC_SVCNAME=a", "RC_CMD=b", "SVCNAME=c", "EINFO_LOG=d", "SSD_NICELEVEL=1", "SSD_OTHER=e"];
const namesUnder = (version, options = []) =>
  daemonEnvironment([...inherited, ...version], options, undefined, () => undefined).map(
    (entry) => entry.split("=")[0],
  );

test("each release keeps its own set of variables from the daemon", () => {
  expect(namesUnder(["RC_VERSION=0.45.2"])).toEqual(["RC_SVCNAME", "SVCNAME", "EINFO_LOG", "SSD_OTHER"]);
  expect(namesUnder(["RC_VERSION=0.62.6"])).toEqual(["SVCNAME"]);
  for (const version of [["RC_VERSION=0.63"], ["RC_VERSION=1.0"], []]) expect(namesUnder(version)).toEqual([]);
  expect(namesUnder([], [{ name: "env", value: "RC_CMD=mine" }])).toEqual(["RC_CMD"]);
});

test("the caller's account fills in HOME and USER, and --env can remove a variable", () => {
  const callers = ["USER=kept", "GONE=1", "GONE=2", "RC_LIBEXECDIR=/rc", "PATH=/rc/bin:/bin:/rc/sbin"];
  const environment = daemonEnvironment(callers, [{ name: "env", value: "GONE" }], undefined, () => ({
    name: "me",
    home: "/me",
  }));
  expect(environment).toEqual(["USER=kept", "PATH=/bin", "HOME=/me"]);
});

test("capability marks combine", () => {
  expect(parseCapabilities("cap_chown,%CAP_KILL,^10,!cap_net_raw,!^cap_bpf")).toMatchObject({
    inheritable: [0, 5, 10, 39],
    ambient: [10, 39],
    dropped: [13, 39],
  });
  for (const bad of ["net_raw", "64", "^"]) expect(() => parseCapabilities(bad)).toThrow("unknown capability");
});

test("values are read in OpenRC's notations", () => {
  expect(["0x2f", "057", "47", "0"].map((text) => readSecureBits("x", text))).toEqual([47, 47, 47, 0]);
  expect(["27", "0022", "7777"].map((text) => readUmask("x", text))).toEqual([0o27, 0o22, 0o777]);
  expect(["0:5", "2", "3:1"].map((text) => readIoPriority("x", text).level)).toEqual([0, 0, 7]);
  expect(["NULL", "SIGHUP", "64"].map((text) => readSignal("x", text))).toEqual([0, 1, 64]);
  expect(["fd:3", "socket:ready", "socket:other"].map((text) => readNotify("x", text))).toEqual([
    3,
    "socket",
    undefined,
  ]);
  for (const [read, bad] of [
    [readSecureBits, ""],
    [readSecureBits, "09"],
    [readUmask, "17777"],
    [readIoPriority, "2:8"],
    [readSignal, "65"],
    [readNotify, "fd:"],
  ]) {
    expect(() => read("--option", bad)).toThrow("for --option");
  }
});
