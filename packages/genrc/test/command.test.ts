import { expect, test } from "bun:test";
import fc from "fast-check";
import { firstWordOf, withoutLingeringShell } from "../src/command.ts";
import { splitWords } from "../src/shell-words.ts";
import { outputOf } from "./peers.ts";

const viaShell = (text, shell = "/bin/sh") => ({ shell, text });

test("words are split as sh splits them, with and without a shell", () => {
  const unit = fc.constantFrom(
    "a",
    "-",
    "=",
    " ",
    "\t",
    "''",
    "'b \"$'",
    '"c \'"',
    '"\\"\\$\\n"',
    "\\ ",
    "\\\\",
    "\\;",
    "\\\n",
  );
  const property = fc.property(fc.string({ unit }), (text) => {
    const command = `prog ${text}`;
    const theirs = outputOf(["sh", "-c", `printf '%s\\0' ${command}`])
      .split("\0")
      .slice(0, -1);
    expect(splitWords(command)).toEqual(theirs);
    expect(withoutLingeringShell(viaShell(command)).command).toEqual({ words: theirs });
  });
  fc.assert(property, { seed: 2018, numRuns: 150 });
});

test("without a shell, nothing is expanded and an open quote is refused", () => {
  expect(splitWords("a $b;c > *#")).toEqual(["a", "$b;c", ">", "*#"]);
  expect(splitWords("a 'b")).toBeUndefined();
});

test.each([
  ["  /usr/sbin/ntpd -g", "/usr/sbin/ntpd"],
  ["'/opt/my app'/run -d", "/opt/my app/run"],
  ["a;b", "a"],
  ["(a\\ b)&", "a b"],
  ["'open", undefined],
])("the first word of %j is %j", (text, word) => {
  expect(firstWordOf(viaShell(text))).toBe(word);
});

test.each([
  ['app "$HOME" *', 'exec app "$HOME" *', "app"],
  ["A=1 B='x y' app >log 2>&1", "A=1 B='x y' exec app >log 2>&1", "app"],
  ["app $(a; b | c) `d;e`", "exec app $(a; b | c) `d;e`", "app"],
  ["$APP -f;\n", "exec $APP -f;\n", undefined],
  ["PATH=/opt app", "PATH=/opt exec app", undefined],
  ["exec app <in", "exec app <in", "app"],
])("the shell hands %j over to its program", (text, rewritten, handsOverTo) => {
  expect(withoutLingeringShell(viaShell(text))).toEqual({ command: viaShell(rewritten), handsOverTo });
});

test.each(["a; b", "a | b", "a && b", "a &", "a\nb", "(a)", "exit 3", "A=1", "! a", "a <<E", "a 'b", "a &>log", "# c"])(
  "%j stays the shell's",
  (text) => {
    expect(withoutLingeringShell(viaShell(text))).toEqual({ command: viaShell(text) });
  },
);

test("a chosen shell is always run, and only a known one gets exec", () => {
  expect(withoutLingeringShell(viaShell("app", "/bin/bash")).command).toEqual(viaShell("exec app", "/bin/bash"));
  expect(withoutLingeringShell(viaShell("app", "python3")).command).toEqual(viaShell("app", "python3"));
});
