import { expect, test } from "bun:test";
import { sys } from "@daemonbox/core/system/native";
import { Rig } from "./rig.ts";

const unknown = (name) => `error: controller[0] sent unknown command ${name}`;

function readNamed(rig, name) {
  return sys.read(rig.proxy.descriptors.get(name).descriptor, 65536).split("\n").slice(0, -1);
}

test("the filter names the highest hidden level, and stops at both ends", () => {
  using rig = new Rig();
  expect(rig.ask("log.filter|fatal", "log.filter|+", "x", "log.filter|error", "y")).toContain("log.filter|error");
  expect(rig.log()).toEqual([]);
  expect(rig.ask("log.filter|none", "log.filter|-")).toEqual(["log.filter|none", "log.filter|none"]);
  expect(rig.log()).toEqual(['debug: controller[0] command: "log.filter|-"']);
});

test("the log follows its name, and lines wait while nothing has it", () => {
  using rig = new Rig();
  rig.ask("before", "log.dest|fd|w", "one", "fd.pipe|r|w|nonblock");
  expect(rig.log()).toEqual([unknown("before")]);
  expect(readNamed(rig, "r")).toEqual([unknown("one")]);
  rig.ask("fd.delete|w", "two", "fd.pipe|r|w|nonblock", "three");
  expect(readNamed(rig, "r")).toEqual([unknown("two"), unknown("three")]);
});

test("from the first line that does not fit, all are dropped and counted", () => {
  using rig = new Rig();
  rig.ask("log.dest|fd|w", "a".repeat(900), "b".repeat(100), "c", "fd.pipe|r|w|nonblock", "d");
  expect(readNamed(rig, "r")).toEqual([unknown("a".repeat(900)), "warning: lost 2 log messages", unknown("d")]);
});

test("a line larger than the buffer is cut, and logging goes on", () => {
  using rig = new Rig();
  rig.ask("a".repeat(1023), "b");
  expect(rig.log()).toEqual([unknown("a".repeat(1023)).slice(0, 1023), unknown("b")]);
});

test("a failing log is retried by timer, at first quickly and in the end seldom enough to park", () => {
  using rig = new Rig();
  rig.ask("fd.open|full|write|/dev/full", "log.dest|fd|full", "x");
  const wait = () => rig.proxy.watch().deadline - rig.now;
  expect(wait()).toBe(300);
  for (let tries = 0; tries < 40; tries++) rig.pass(wait() / 1000);
  expect(wait()).toBe(5000);
});
