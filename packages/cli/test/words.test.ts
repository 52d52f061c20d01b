import { expect, test } from "bun:test";
import fc from "fast-check";
import { commands } from "../src/commands.ts";
import { readSize } from "../src/run/values.ts";
import { describeUptime, renderJson, renderTable } from "../src/status/render.ts";
import { closestName, editDistance } from "../src/suggest.ts";

const seeded = { seed: 8, numRuns: 200 };
const bytes = fc.uint8Array({ maxLength: 300 }).map((codes) => String.fromCharCode(...codes));

test.each([
  ["", "abc", 3],
  ["status", "stauts", 1],
  ["kitten", "sitting", 3],
  ["run", "run", 0],
])("from %p to %p takes %d edits", (from, to, edits) => {
  expect([editDistance(from, to), editDistance(to, from)]).toEqual([edits, edits]);
});

test("a name with any one letter left out or swapped leads back to it", () => {
  for (const names of [Object.keys(commands), Object.keys(commands.run.options)]) {
    for (const name of names) {
      for (let at = 0; at < name.length - 1; at++) {
        expect(closestName(name.slice(0, at) + name.slice(at + 1), names)).toBe(name);
        expect(closestName(name.slice(0, at) + name[at + 1] + name[at] + name.slice(at + 2), names)).toBe(name);
      }
    }
  }
});

test.each([
  ["7", 7],
  ["2k", 2048],
  ["10M", 10_485_760],
  ["10MiB", 10_485_760],
  ["1GB", 1_073_741_824],
])("the size %s is %d bytes", (text, size) => expect(readSize("size", text)).toBe(size));

test.each(["", "0", "0M", "-1", "1.5M", "M", "1T", "1 M", "999999999999999G"])("%p is no size", (text) => {
  expect(() => readSize("size", text)).toThrow("not a size");
});

test("an uptime shows its two largest units", () => {
  expect([59, 60, 3599, 3660, 90_000].map(describeUptime)).toEqual(["59s", "1m00s", "59m59s", "1h01m", "1d01h"]);
});

test("whatever the bytes, a service is one short line of plain text, and valid JSON", () => {
  const property = fc.property(bytes, fc.array(bytes), (name, command) => {
    const rows = [{ name, command, tool: "run", state: "running", supervisorPid: 1, restarts: 0 }];
    const table = new TextDecoder("utf-8", { fatal: true }).decode(
      Buffer.from(
        renderTable(rows, (_, text) => text),
        "latin1",
      ),
    );
    expect(table).toMatch(/^(\P{Cc}{1,400}\n){2}$/u);
    expect(JSON.parse(renderJson(rows))[0].command).toHaveLength(command.length);
  });
  fc.assert(property, seeded);
});
