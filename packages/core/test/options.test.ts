import { expect, test } from "bun:test";
import fc from "fast-check";
import { renderOptionHelp } from "../src/options/help.ts";
import { parseCommandLine } from "../src/options/parse.ts";

const seeded = { seed: 1, numRuns: 500 };
const option = (fields) => ({ section: "Options", help: "Does it.", ...fields });
const table = {
  start: option({ short: "S" }),
  startas: option({ short: "a", value: "PROGRAM" }),
  status: option({}),
  quiet: option({ short: "q", aliases: ["silent"] }),
  quit: option({ added: true }),
  pidfile: option({ short: "p", value: "FILE" }),
  env: option({ short: "e", value: "LIST", optionalValue: true }),
};

function summary(words, settings?) {
  const line = parseCommandLine(table, words, settings);
  const options = line.options.map(({ name, value }) => (value === undefined ? name : `${name}=${value}`));
  return [...options, "|", ...line.operands, ...(line.error ? ["!", line.error.message] : [])].join(" ");
}

test.each([
  ["-Sqp/x", "start quiet pidfile=/x |"],
  ["-qp -S", "quiet pidfile=-S |"],
  ["--pidfile -- a", "pidfile=-- | a"],
  ["--pidfile= --pid=a=b", "pidfile= pidfile=a=b |"],
  ["a -q - b -- -S -- c", "quiet | a - b -S -- c"],
  ["--start --starta x --silent", "start startas=x quiet |"],
  ["--qui --quit", "quiet quit |"],
  ["--env a --env=b -ec -e d", "env env=b env=c env | a d"],
  ["-q --sta -S", "quiet | ! option '--sta' is ambiguous: it could be --start, --startas, --status"],
  ["-qz", "quiet | ! unknown option '-z'"],
  ["--=x", "| ! unknown option '--'"],
  ["--constructor", "| ! unknown option '--constructor'"],
  ["--quiet=yes", "| ! option --quiet takes no value"],
  ["-S -p", "start | ! option -p needs a value"],
])("%s", (line, expected) => {
  expect(summary(line.split(" "))).toBe(expected);
});

test("the first operand can end the options", () => {
  expect(summary(["-q", "a", "-S", "--"], { stopAtOperand: true })).toBe("quiet | a -S --");
});

const bytes = fc.string({ unit: fc.integer({ min: 1, max: 255 }).map((code) => String.fromCharCode(code)) });
const value = fc.oneof(bytes, fc.constantFrom("--", "-q", "--start", "="));

test("every spelling of a line means the same", () => {
  const piece = fc.oneof(
    fc
      .constantFrom(["-q"], ["--quiet"], ["--q"], ["--silent"])
      .map((words) => ({ words, options: [{ name: "quiet" }] })),
    value.chain((text) =>
      fc
        .constantFrom(["-p", text], ["--pidfile", text], [`--pi=${text}`], text === "" ? ["--p", ""] : [`-p${text}`])
        .map((words) => ({ words, options: [{ name: "pidfile", value: text }] })),
    ),
    value.map((text) => ({ words: ["-Sa", text], options: [{ name: "start" }, { name: "startas", value: text }] })),
    bytes.filter((text) => !text.startsWith("-")).map((text) => ({ words: [text], operand: text })),
  );
  const property = fc.property(fc.array(piece), fc.array(value), (pieces, rest) => {
    const line = parseCommandLine(table, [...pieces.flatMap(({ words }) => words), "--", ...rest]);
    expect(line.error).toBeUndefined();
    expect(line.options).toEqual(pieces.flatMap(({ options }) => options ?? []));
    expect(line.operands).toEqual([...pieces.flatMap(({ operand }) => operand ?? []), ...rest]);
  });
  fc.assert(property, seeded);
});

test("any words give options of the table, or an error that is safe to print", () => {
  const word = fc.tuple(fc.constantFrom("", "-", "--", "-q", "--s"), bytes).map((parts) => parts.join(""));
  const property = fc.property(fc.array(word), (words) => {
    const line = parseCommandLine(table, words);
    for (const { name } of line.options) expect(Object.keys(table)).toContain(name);
    expect(line.error?.message ?? "").not.toMatch(/[\0-\x1f\x7f]/);
  });
  fc.assert(property, seeded);
});

test("help has a line for each option", () => {
  const lines = renderOptionHelp(table).trim().split("\n");
  expect(lines).toHaveLength(Object.keys(table).length + 1);
  expect(lines.at(-1)).toMatch(/^ {2}-e, --env\[=LIST\] +Does it\.$/);
});
