import { expect, test } from "bun:test";
import { sys } from "@daemonbox/core/system/native";
import { Rig, tabs } from "./rig.ts";

const tagLines = (count) => Array.from({ length: count }, (_, index) => `service.tags|s|${index}|${"t".repeat(320)}`);
const bytesOf = (lines) => tabs(`${lines.join("\n")}\n`);

test("a controller that keeps reading loses nothing, however much it pipelines", () => {
  using rig = new Rig();
  const lines = tagLines(4000);
  expect(rig.ask(...lines)).toEqual(lines);
});

test("one that does not read gets whole lines, then overflow, and holds up nobody", () => {
  using rig = new Rig();
  const deaf = rig.connect();
  const lines = tagLines(2000);
  expect(rig.ask(...lines)).toEqual(lines);
  expect(deaf.push(tabs("service.tags|other|ran\n"))).toBe("");
  expect(rig.client.read()).toEqual(["service.tags|other|ran"]);
  const received = deaf.read();
  expect(received).toEqual([...lines.slice(0, received.length - 1), "overflow"]);
  expect(deaf.ask("echo|again")).toEqual(["again"]);
});

test("one that is stuck writing is freed after RESET seconds, and closed after CLOSE", () => {
  using rig = new Rig();
  rig.ask("conn.event_timeout|2|8");
  const unsent = rig.client.push(bytesOf(tagLines(3000)));
  rig.pass(1.9);
  expect(rig.client.push(unsent)).toBe(unsent);
  expect(rig.log()).toEqual([]);
  rig.pass(0.1);
  expect(rig.client.push(unsent)).toBe("");
  expect(rig.log()).toEqual(["warning: controller 0 blocked pipe for 2 seconds"]);
  expect(rig.proxy.services.get("s").tags).toStartWith("2999");
  rig.pass(6);
  expect(rig.log()).toEqual(["error: controller 0 blocked pipe for 8 seconds, closing connection"]);
  expect(rig.client.read()).not.toContain("overflow");
  expect(rig.client.hasEnded).toBe(true);
});

test("a dump waits for its reader, bears changes, and comes before the next command", () => {
  using rig = new Rig();
  rig.staysAwake = true;
  const names = Array.from({ length: 3000 }, (_, index) => `s${1000 + index}`);
  rig.ask(...names.map((name) => `service.tags|${name}|${"t".repeat(100)}`));
  const slow = rig.connect();
  slow.push(tabs("statedump\necho|end\n"));
  rig.staysAwake = false;
  rig.pass(15);
  expect(rig.log()).toEqual(["warning: controller 1 blocked pipe for 15 seconds"]);
  rig.ask("service.delete|s1000", "service.delete|s3999", "service.args|z");
  rig.staysAwake = true;
  const lines = slow.read();
  const dumped = lines.filter((line) => line.startsWith("service.fds")).map((line) => line.split("|")[1]);
  expect(dumped).toEqual([...names.slice(0, -1), "z"]);
  expect(lines).not.toContain("overflow");
  expect(lines.at(-1)).toBe("end");
});

test.each([
  ["exit", (client) => client.push(tabs("exit\necho|dropped\n"))],
  ["the end of input", (client) => sys.shutdown(client.socket, true)],
])("replies that wait are sent before %s closes the connection", (_, finish) => {
  using rig = new Rig();
  rig.ask(...Array.from({ length: 400 }, (_, index) => `service.tags|s${index}|${"t".repeat(900)}`));
  rig.client.push("statedump\n");
  finish(rig.client);
  expect(rig.client.read()).toHaveLength(4 + 400 * 5);
  expect(rig.client.hasEnded).toBe(true);
});

test("commands still run when their events can no longer be written", () => {
  using rig = new Rig();
  sys.shutdown(rig.client.socket, false);
  expect(rig.client.push(bytesOf(tagLines(2000)))).toBe("");
  expect(rig.proxy.services.get("s").tags).toStartWith("1999");
});

test("a last line without its LF is dropped, with a warning", () => {
  using rig = new Rig();
  rig.client.push(tabs("echo|whole\necho|half"));
  sys.shutdown(rig.client.socket, true);
  expect(rig.client.read()).toEqual(["whole"]);
  expect(rig.log()).toEqual(["warning: Command ends with EOF... ignored"]);
});
