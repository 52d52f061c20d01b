import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { commands } from "../src/commands/dispatch.ts";

test("the manual lists exactly the commands of the table, with their arguments", () => {
  const manual = readFileSync(`${import.meta.dir}/../../../docs/daemonproxy.md`, "utf8");
  const tables = manual.match(/^\| Command .*\n(\|.*\n)+/gm).join("");
  const listed = [...tables.matchAll(/^\| `([^`]+)`/gm)].map((row) => row[1]);
  expect(listed.sort()).toEqual([...commands].map(([name, { usage }]) => `${name} ${usage}`.trim()).sort());
});
