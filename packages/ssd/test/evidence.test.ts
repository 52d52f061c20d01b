import { expect, test } from "bun:test";
import { findEvidence } from "../src/dialect/evidence.ts";
import { dpkgOptions } from "../src/dpkg/options.ts";
import { openrcOptions } from "../src/openrc/options.ts";

const evidenceOf = (line, stopAtOperand = false) => findEvidence(line.split(" "), stopAtOperand);

test.each([
  ["--start --user u --exec /x -P -I 2 -C", {}],
  ["--start --stdout=/log", { openrc: "--stdout" }],
  ["-Sbw100", { openrc: "-w" }],
  ["-qT -O /log", { dpkg: "-T" }],
  ["--notify-await --notify fd:3", { dpkg: "--notify-await", openrc: "--notify" }],
  ["--stdo /log --stat --wai 5", {}],
  ["--name --wait --nam --env -n -T -Sn -w -n-i -pTi", {}],
  ["--stdo --status", {}],
  ["-N -1 -s -0 -R -1/5", {}],
  ["-Pfifo:1 -Pidle -Iidle", {}],
  ["-P --wait 5", { openrc: "--wait" }],
  ["-x /x -- --wait -T", {}],
  ["--name -- --status", { dpkg: "--status" }],
  ["program - --env A=1", { openrc: "--env" }],
])("%s", (line, expected) => {
  expect(evidenceOf(line)).toEqual(expected);
});

test("under POSIXLY_CORRECT the daemon's arguments are no evidence", () => {
  expect(evidenceOf("-S -x /x argument --wait 5", true)).toEqual({});
  expect(evidenceOf("-S -P fifo:1 --no-close", true)).toEqual({ dpkg: "--no-close" });
});

function spellings(table) {
  return Object.entries(table).flatMap(([name, { short, aliases = [], value }]) =>
    [...[name, ...aliases].map((long) => `--${long}`), ...(short ? [`-${short}`] : [])].map((spelling) => [
      spelling,
      value,
    ]),
  );
}

test.each([
  ["dpkg", dpkgOptions, openrcOptions],
  ["openrc", openrcOptions, dpkgOptions],
])("the scan agrees with %s's table", (dialect, table, otherTable) => {
  const shared = new Set([...spellings(otherTable).map(([spelling]) => spelling), "-h"]);
  for (const [spelling, value] of spellings(table)) {
    expect(findEvidence([spelling], false)).toEqual(shared.has(spelling) ? {} : { [dialect]: spelling });
    const [next, other] = dialect === "dpkg" ? ["-w", "openrc"] : ["-T", "dpkg"];
    const skipsNext = findEvidence([spelling, next], false)[other] === undefined;
    if (spelling !== "-P") expect([spelling, skipsNext]).toEqual([spelling, value !== undefined]);
  }
});
