import { expect, test } from "bun:test";
import { Failure } from "@daemonbox/core/failure";
import fc from "fast-check";
import { languages } from "../src/config/lookup.ts";
import { lookUp } from "./config-files.ts";
import { outputOf } from "./peers.ts";

const seed = 2018;
const keyword = fc.constantFrom("a", "b", "c");
const tag = fc.constantFrom(undefined, "x", "X", "y.z");
const value = fc.string({ unit: fc.constantFrom(..."/ab #;{}=,:*\xe9"), minLength: 1 });
const { block } = fc.letrec((tie) => ({
  node: fc.oneof({ maxDepth: 3 }, fc.record({ value }), fc.record({ keyword, tag, children: tie("block") })),
  block: fc.array(tie("node"), { maxLength: 3 }),
}));

const braces = (assign, after) => (nodes) => {
  const print = (node) =>
    node.children
      ? `${node.keyword} ${node.tag ? `"${node.tag}"` : ""} { # }\n${node.children.map(print).join(" ")}}${after}\n`
      : `p ${assign} "${node.value}";`;
  return nodes.map(print).join("");
};
const nameOf = (steps) => `${steps.map((step) => `.${step.keyword}${step.tag ? `="${step.tag}"` : ""}`).join("")}.p`;
const leaves = (nodes, steps = []) =>
  nodes.flatMap((node) => (node.children ? leaves(node.children, [...steps, node]) : { steps, value: node.value }));
const printers = {
  GRECS: braces("", ""),
  BIND: braces("", ";"),
  DHCPD: braces("", ""),
  META1: braces("=", ";"),
  PATH: (nodes) =>
    leaves(nodes)
      .map((leaf) => `${nameOf(leaf.steps)}: "${leaf.value}"\n`)
      .join(""),
};

test.each(Object.keys(printers))("%s finds the first statement that fits, in any tree", (language) => {
  const fits = (steps, wanted) =>
    steps.length === wanted.length &&
    wanted.every(
      (step, level) => step.keyword === steps[level].keyword && (!step.tag || step.tag === steps[level].tag),
    );
  const property = fc.property(block, (nodes) => {
    const all = leaves(nodes);
    for (const { steps } of all)
      expect(lookUp(language, printers[language](nodes), nameOf(steps))).toBe(
        all.find((leaf) => fits(leaf.steps, steps)).value,
      );
  });
  fc.assert(property, { seed, numRuns: 150 });
});

test.skipIf(!Bun.which("git"))("GIT agrees with git config", () => {
  const part = fc.constantFrom("a", "/b", " ", '" "', '"#;"', '\\"', "\\\\", "\\t", "\\\n", "=", "\xe9", '""');
  const setting = fc.tuple(
    fc.constantFrom("p = ", "P=", "\tp =\t", "q = "),
    fc.string({ unit: part, maxLength: 5 }),
    fc.constantFrom("x", "x ", "x # c", "x;c"),
  );
  const header = fc.constantFrom("[s]", "[S] ; c", '[s "t"]', '[s "T"]', "[s.T]", '[s  "\\t"]', '[s "t.u"]', "# c", "");
  const file = fc.array(
    fc.oneof(
      header,
      setting.map((parts) => parts.join("")),
    ),
    { minLength: 4 },
  );
  const property = fc.property(file, fc.constantFrom("s.p", "S.t.P", "s.T.p", "s.t.u.p"), (lines, name) => {
    const text = `[s]\n${lines.join("\n")}\n`;
    const theirs = outputOf(["git", "config", "--file", "-", "--get", name], text).slice(0, -1);
    if (theirs === "") expect(() => lookUp("GIT", text, name)).toThrow("no statement");
    else expect(lookUp("GIT", text, name)).toBe(theirs);
  });
  fc.assert(property, { seed, numRuns: 200 });
});

test.each(Object.keys(languages))("%s answers any text with a value or a failure that names the file", (language) => {
  const unit = fc.constantFrom(...'p {};,()=!:.[]"\\#\n\0\xff', "/*", "*/", "<<", "include ", "#include ", "/1");
  const property = fc.property(fc.string({ unit, maxLength: 25 }), (text) => {
    try {
      lookUp(language, text, ".*.p");
    } catch (error) {
      expect(error).toBeInstanceOf(Failure);
      expect(error.message).toStartWith("/etc/main:");
    }
  });
  fc.assert(property, { seed, numRuns: 1500 });
});
