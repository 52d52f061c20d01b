// Running text in roff: escapes, fonts, links and line lengths.

import { basename, join } from "node:path";
import { assume } from "../steps.ts";
import { isProgram, MANUAL_SECTION, pageName } from "./catalog.ts";
import { childrenOf, type Element, type Node, textOf } from "./markdown.ts";

type Font = "R" | "B" | "I";

/** Formatters would turn these into typographic characters, which a shell does not take. */
const ESCAPES: Record<string, string> = {
  "\\": "\\e",
  "-": "\\-",
  "'": "\\(aq",
  '"': "\\(dq",
  "`": "\\(ga",
  "^": "\\(ha",
  "~": "\\(ti",
};

export function escapeText(text: string): string {
  const codeOf = (character: string): string => (character.codePointAt(0) ?? 0).toString(16).toUpperCase();
  return text.replace(/[-\\'"`^~]|[^\0-~]/gu, (found) => ESCAPES[found] ?? `\\[u${codeOf(found).padStart(4, "0")}]`);
}

/** A line that begins with a dot would be a request. */
export function protectLine(line: string): string {
  return line.startsWith(".") ? `\\&${line}` : line;
}

function inFont(font: Font, nodes: Node[], around: Font): string {
  return `\\f${font}${inline(nodes, font)}\\f${around}`;
}

export function pageReference(page: string, around: Font = "R"): string {
  return `${inFont("B", [page], around)}(${MANUAL_SECTION})`;
}

/** A link becomes its words, and where to look if that is another page or file. */
function link(element: Element, font: Font): string {
  const words = inline(childrenOf(element), font);
  const { href = "" } = element.props;
  if (/^\w+:/.test(href)) return textOf(element) === href ? words : `${words} <${escapeText(href)}>`;
  const [file = ""] = href.split("#");
  if (file === "") return inFont("I", childrenOf(element), font);
  const name = basename(file, ".md");
  const isSelfNamed = [name, file, basename(file)].includes(textOf(element));
  const place = isProgram(name)
    ? pageReference(pageName(name), font)
    : inFont("I", [join("/usr/share/doc/daemonbox/docs", file)], font);
  return isSelfNamed ? place : `${words} (in ${place})`;
}

function inline(nodes: Node[], font: Font): string {
  const render = (node: Node): string => {
    if (typeof node === "string") return escapeText(node.replace(/\s/g, " "));
    if (node.type === "code" || node.type === "strong") return inFont("B", childrenOf(node), font);
    if (node.type === "em") return inFont("I", childrenOf(node), font);
    assume(node.type === "a", `a manual page cannot show <${node.type}>: ${textOf(node)}`);
    return link(node, font);
  };
  return nodes.map(render).join("");
}

/** For a macro's argument or a tag. */
export function oneLine(nodes: Node[]): string {
  return protectLine(inline(nodes, "R").trim());
}

export function fitsLine(nodes: Node[]): boolean {
  return oneLine(nodes).length < 80;
}

/** Lines short enough for `mandoc -Tlint`, for the formatter to fill. */
export function textLines(nodes: Node[]): string[] {
  return (inline(nodes, "R").match(/\S(?:.{0,70}\S)?(?= |$)|\S+/g) ?? []).map(protectLine);
}
