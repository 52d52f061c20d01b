// Renders a manual's Markdown as a man(7) page.

import { version } from "@daemonbox/core/version";
import { assume } from "../steps.ts";
import { MANUAL_SECTION, type Program, pageName, programs } from "./catalog.ts";
import { childrenOf, type Element, isElement, type Node, parseMarkdown, textOf } from "./markdown.ts";
import { escapeText, fitsLine, oneLine, pageReference, protectLine, textLines } from "./roff-text.ts";

const BLOCK_TYPES = ["p", "pre", "ul", "ol", "table"];
const BULLET = ".IP \\(bu 2";

function codeLines(block: Element): string[] {
  const lines = textOf(block).trimEnd().split("\n");
  return [".RS 4", ".nf", ...lines.map((line) => protectLine(escapeText(line.trimEnd())) || "\\&"), ".fi", ".RE"];
}

/** An item's own text, and the blocks that follow it. */
function splitItem(item: Node): { text: Node[]; blocks: Node[] } {
  const children = childrenOf(item);
  if (isElement(children[0], "p")) return { text: childrenOf(children[0]), blocks: children.slice(1) };
  const isBlock = (node: Node): boolean => isElement(node, ...BLOCK_TYPES);
  return { text: children.filter((node) => !isBlock(node)), blocks: children.filter(isBlock) };
}

/** Splits text such as "`-a`, `-b`: meaning" at its colon. */
function definitionIn(text: Node[]): { term: Node[]; meaning: Node[] } | undefined {
  const colon = text.findIndex((node) => !isElement(node, "code") && node !== ", ");
  const rest = text[colon];
  if (colon < 1 || typeof rest !== "string" || !/^:(\s|$)/.test(rest)) return undefined;
  const term = text.slice(0, colon);
  return fitsLine(term) ? { term, meaning: [rest.slice(1), ...text.slice(colon + 1)] } : undefined;
}

function listLines(list: Element): string[] {
  const items = childrenOf(list).map(splitItem);
  const isGlossary = list.type === "ul" && items.every(({ text }) => definitionIn(text));
  return items.flatMap(({ text, blocks }, index) => {
    const definition = isGlossary ? definitionIn(text) : undefined;
    const bullet = list.type === "ol" ? `.IP ${(list.props.start ?? 1) + index}. 4` : BULLET;
    const lead = definition ? [".TP", oneLine(definition.term)] : [bullet];
    const nested = blocks.length === 0 ? [] : [".RS", ...blocks.flatMap(blockLines), ".RE"];
    return [...lead, ...textLines(definition?.meaning ?? text), ...nested];
  });
}

/** A terminal is too narrow for our tables, so each row becomes a paragraph, tagged with its first cell. */
function tableLines(table: Element): string[] {
  const [headings = [], ...rows] = childrenOf(table).flatMap(childrenOf).map(childrenOf);
  const label = (cell: Node | undefined, end: string): Node => ({
    type: "em",
    props: { children: [textOf(cell ?? "") + end] },
  });
  const hasShortTags = rows.every(([tag]) => fitsLine(childrenOf(tag)));
  const hasLabels = headings.length > 2 || !hasShortTags;
  const paragraph = ([tag = [], ...cells]: Node[][]): string[] => {
    const values = cells.flatMap((cell, column) => {
      if (cell.length === 0) return [];
      return [".br", ...textLines(hasLabels ? [label(headings[column + 1], ":"), " ", ...cell] : cell)];
    });
    return hasShortTags ? [".TP", oneLine(tag) || "\\&", ...values.slice(1)] : [BULLET, ...textLines(tag), ...values];
  };
  const legend = hasLabels ? headings.slice(0, 1) : headings;
  const top = hasShortTags ? [legend.map((cell) => [label(cell, "")])] : [];
  return [...top, ...rows.map((row) => row.map(childrenOf))].flatMap(paragraph);
}

function blockLines(block: Node): string[] {
  if (isElement(block, "h2")) return [`.SH ${escapeText(textOf(block).toUpperCase())}`];
  if (isElement(block, "h3", "h4")) return [`.SS ${escapeText(textOf(block))}`];
  if (isElement(block, "p")) return [".PP", ...textLines(childrenOf(block))];
  if (isElement(block, "pre")) return [".PP", ...codeLines(block)];
  if (isElement(block, "ul", "ol")) return listLines(block);
  assume(isElement(block, "table"), `a manual page cannot show this block: ${textOf(block)}`);
  return tableLines(block);
}

function seeAlso(program: Program): string[] {
  const others = programs.filter((other) => other !== program).map((other) => pageReference(pageName(other)));
  return [".SH SEE ALSO", others.join(",\n")];
}

/** `date` is YYYY-MM-DD. */
export function renderManualPage(program: Program, markdown: string, date: string): string {
  const [title, summary, ...body] = parseMarkdown(markdown);
  assume(
    isElement(title, "h1") && isElement(summary, "p"),
    `the manual of ${program} must begin with a title and a one-line summary`,
  );
  const name = escapeText(pageName(program));
  const purpose = textOf(summary).replace(/^./, (initial) => initial.toLowerCase());
  const lines = [
    `.TH ${name.toUpperCase()} ${MANUAL_SECTION} ${date} "daemonbox ${version}"`,
    // Option names and paths must not be hyphenated, and lines full of them justify badly.
    ".nh",
    ".ad l",
    ".SH NAME",
    `${name} \\-`,
    ...textLines([purpose.replace(/\.$/, "")]),
    ...body.flatMap(blockLines),
    ...(body.some((block) => isElement(block, "h2") && /^see also$/i.test(textOf(block))) ? [] : seeAlso(program)),
  ];
  // A heading begins a paragraph by itself.
  return `${lines.join("\n").replace(/^(\.S[HS] .*)\n\.PP$/gm, "$1")}\n`;
}
