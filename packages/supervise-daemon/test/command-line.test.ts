import { expect, test } from "bun:test";
import { parseCommandLine } from "@daemonbox/core/options/parse";
import { readInvocation } from "../src/invocation.ts";
import { options } from "../src/options.ts";
import { givenSchedule, readPace } from "../src/policy.ts";

function invoke(text, environment = []) {
  const words = text.split(" ");
  const line = parseCommandLine(options, words);
  expect(line.error).toBeUndefined();
  return readInvocation(words[0], line, environment);
}

test.each([
  ["--start food", "start", undefined, ["food"]],
  ["/bin/food -p f -- -x", "start", undefined, ["/bin/food", "-x"]],
  ["~food other", "start", undefined, ["~food", "other"]],
  ["food -p f", "start", undefined, ["food"]],
  ["web.1 food a -- b", "start", "web.1", ["food", "a", "b"]],
  ["web --stop --signal 1", "stop", "web", []],
  ["web -s HUP", "signal", "web", []],
  ["web -KS food", "start", "web", ["food"]],
  ["web -S3", "reexec", "web", []],
])("%s", (text, action, name, command) => {
  expect(invoke(text, ["RC_SVCNAME=leaked"])).toMatchObject({ action, name, command });
});

test("the 2016 form takes its name from openrc-run alone, and the named form never does", () => {
  const environment = ["RC_SVCNAME=script", "RC_OPENRC_PID=7"];
  expect([invoke("-S food", environment).name, invoke("web food", environment).name]).toEqual(["script", "web"]);
  expect(() => invoke("-S food", ["RC_SVCNAME=../x", "RC_OPENRC_PID=7"])).toThrow("cannot be a service's name");
});

test.each([
  ["-S food", 63, { kind: "sliding", max: 10, period: 5000, step: 0 }],
  ["-S -m 3 food", 30, { kind: "counted", max: 3, period: 5000 }],
  ["web food", undefined, { kind: "counted", max: 10, period: 0, step: 0 }],
  ["web food", 61, { kind: "counted", period: 0, step: 0 }],
  ["web food", 62, { kind: "counted", max: 10, period: 12_000, delay: 0, step: 128, cap: 30_000 }],
  ["web -P 2min -D 250ms food", 45, { period: 120_000, delay: 250 }],
  ["web -R 3:7 -R TERM/5 food", 45, { kind: "sliding", max: 3, period: 7000 }],
  ["web -R UNLIMITED food", 45, { kind: "counted", max: 0 }],
])("the pace of %s under release %p", (text, release, pace) => {
  expect(readPace(invoke(text), release)).toMatchObject(pace);
});

test("-R is a schedule unless it looks like a limit", () => {
  expect(["-R 5 -R 3:7", "-R unlimited"].map((text) => givenSchedule(invoke(text).line))).toEqual(["5", undefined]);
});

test("our options make none of OpenRC's prefixes ambiguous", () => {
  const { line } = invoke("web --sto --us u --respawn-d 1 --stdo f --noti fd:3 --healthcheck-t 1");
  expect(line.options.map(({ name }) => name)).toEqual([
    "stop",
    "user",
    "respawn-delay",
    "stdout",
    "notify",
    "healthcheck-timer",
  ]);
});
