import { describe, expect, test } from "bun:test";
import fc from "fast-check";
import { compile, toSubject } from "../src/patterns/alphabet.ts";
import { compileGlob } from "../src/patterns/glob.ts";
import { translatePerl } from "../src/patterns/perl.ts";
import { translatePosix } from "../src/patterns/posix.ts";
import { editIfMatching, parseSedScript } from "../src/patterns/sed.ts";
import { outputOf } from "./peers.ts";

const seed = 2018;
const word = (...letters) => fc.string({ unit: fc.constantFrom(...letters), maxLength: 7 });
const subjects = ["", ...fc.sample(word("a", "a", "b", "B", "1", "-", " ", ".", "]", "\\"), { seed, numRuns: 80 })];
const commonAtoms = [
  "a",
  "b",
  "B",
  "1",
  ".",
  "\\.",
  "-",
  " ",
  "[ab]",
  "[^a]",
  "[]a]",
  "[a-]",
  "[0-9]",
  "[[:alpha:]]",
  "\\w",
  "\\W",
];

/** Expressions of the given atoms and repeats. `mark` is what stands before a group's and a branch's operator. */
function expressions(atoms, repeats, mark = "") {
  const repeat = fc.constantFrom("", "", "", ...repeats);
  const branches = (atom) => {
    const branch = fc
      .array(fc.tuple(atom, repeat), { minLength: 1, maxLength: 3 })
      .map((parts) => parts.flat().join(""));
    return fc.array(branch, { minLength: 1, maxLength: 2 }).map((all) => all.join(`${mark}|`));
  };
  const plain = fc.constantFrom(...atoms);
  const group = branches(plain).map((inner) => `${mark}(${inner}${mark})`);
  const anchored = fc.tuple(
    fc.constantFrom("", "", "^"),
    branches(fc.oneof(plain, plain, group)),
    fc.constantFrom("", "", "$"),
  );
  return anchored.map((parts) => parts.join(""));
}

const extended = expressions([...commonAtoms, "[\\]", "\\\\"], ["*", "+", "?", "{2}", "{1,2}", "{,1}", "{2,}"]);
const basic = expressions([...commonAtoms, "+", "(", "|"], ["*", "\\+", "\\?", "\\{1,2\\}"], "\\");
const matching = (regex) => subjects.filter((subject) => regex.test(toSubject(subject)));
const grep = (flags, pattern) =>
  outputOf(["grep", flags, "-e", pattern], `${subjects.join("\n")}\n`)
    .split("\n")
    .slice(0, -1);
const perl = (pattern, flags = "") => compile(pattern, translatePerl(pattern, flags === "i"), flags);
const edit = (script, line) => editIfMatching(parseSedScript(script), line);

describe("against the system's tools", () => {
  test("extended expressions match what grep -E matches", () => {
    const property = fc.property(extended, fc.constantFrom("", "i"), (pattern, flags) => {
      const ours = compile(pattern, translatePosix(pattern, { extended: true }).source, flags);
      expect(matching(ours)).toEqual(grep(`-E${flags}`, pattern));
    });
    fc.assert(property, { seed, numRuns: 250 });
  });

  test("Perl-style expressions match what grep -P matches", () => {
    const atoms = [
      ...commonAtoms,
      "\\d",
      "[\\d.]",
      "\\x61",
      "\\Q.\\E",
      "(?:a(?=b))",
      "(?:(?<!a)b)",
      "(?i:b)",
      "(?>a+)",
      "\\h",
    ];
    // `??` is left out: a possessive repeat of a group that prefers to match nothing differs, as the manual says.
    const property = fc.property(expressions(atoms, ["*", "+?", "*+", "?", "{1,2}"]), (pattern) => {
      expect(matching(perl(pattern))).toEqual(grep("-P", pattern));
    });
    fc.assert(property, { seed, numRuns: 200 });
  });

  test.each([
    ["basic", basic, "", []],
    ["extended", extended, "x", ["-E"]],
  ])("%s substitutions give what sed gives", (_name, patterns, ourFlag, sedOptions) => {
    const property = fc.property(patterns, fc.constantFrom("", "g", "2", "2g", "i"), (pattern, flags) => {
      const script = `s/${pattern}/<&>/${flags}`;
      const ours = subjects.map((subject) => `${edit(script + ourFlag, subject) ?? subject}\n`).join("");
      expect(ours).toBe(outputOf(["sed", ...sedOptions, script], `${subjects.join("\n")}\n`));
    });
    fc.assert(property, { seed, numRuns: 150 });
  });

  test("globs match what a shell's case matches", () => {
    const unit = fc.constantFrom("a", "b", "1", ".", "*", "*", "?", "[ab]", "[!a]", "[0-9]", "[[:upper:]]", "\\*");
    const property = fc.property(fc.string({ unit, minLength: 1, maxLength: 5 }), (glob) => {
      const script = `for subject; do case $subject in ${glob}) printf '%s\\n' "$subject";; esac; done`;
      expect(matching(compileGlob(glob, false))).toEqual(
        outputOf(["sh", "-c", script, "sh", ...subjects])
          .split("\n")
          .slice(0, -1),
      );
    });
    fc.assert(property, { seed, numRuns: 100 });
  });
});

test.each([
  ["s/^pid=\\([0-9]*\\).*/\\1/", "pid=42 up", "42"],
  ["s/^pid=([0-9]+).*/\\1/", "pid=42 up", "42"],
  ["s|^/run/x: ||", "/run/x: 7", "7"],
  ["s/pid//;s/[^0-9]//g", "pid = <1 2>", "12"],
  ["s/[/]x\\///", "/x/9", "9"],
  ["s/PID;//i", "pid;3", "3"],
  ["s/a\\|ab/-/", "ab", "-"],
  ["s/\\t/\\&/", "1\t2", "1&2"],
  ["s/\xe9//i", "\xc95", undefined],
  ["s/^pid //", "ppid 1", undefined],
])("%s edits %j", (script, line, expected) => {
  expect(edit(script, line)).toBe(expected);
});

test.each([
  ["s/a/b", "a closing '/' is missing"],
  ["y/a/b/", "must start with 's'"],
  ["s/a/b/q", "unknown flag 'q'"],
  ["s/a/b/0", "from 1 up"],
  ["s/a/\\1/", "\\1 names no group"],
  ["s/\\(a/b/", "never closed"],
  ["s/[b-a]//", "range"],
  ["s/[[:digits:]]//", "unknown class"],
])("%s is refused", (script, cause) => {
  expect(() => parseSedScript(script)).toThrow(cause);
});

test("Perl's references and modes work, and what we lack is refused by name", () => {
  expect(["aa", "ab"].map((subject) => perl("^(?<x>[ab])\\k<x>$").test(subject))).toEqual([true, false]);
  expect(perl("(?ix) N T P # name").test("ntpd")).toBe(true);
  expect(() => perl("\\p{L}")).toThrow("\\p is not supported");
  expect(() => perl("(a(?R))")).toThrow("is not supported");
});

test("any text is either a pattern or a usage error", () => {
  const property = fc.property(fc.string({ unit: fc.constantFrom(..."a1\\[]^$(){},|*+?:.-=<>!Pk") }), (pattern) => {
    for (const attempt of [
      () => perl(pattern),
      () => compileGlob(pattern, true),
      () => edit(`s/${pattern}/&/`, "a1"),
    ]) {
      try {
        attempt();
      } catch (error) {
        expect(error.constructor.name).toBe("UsageError");
      }
    }
  });
  fc.assert(property, { seed, numRuns: 2000 });
});
