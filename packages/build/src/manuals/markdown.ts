// Markdown as a tree, from Bun's parser.

export interface Element {
  /** An HTML tag, or `html` for raw markup. */
  type: string;
  props: { children?: Node[]; href?: string; start?: number };
}

export type Node = Element | string;

export function childrenOf(node: Node | undefined): Node[] {
  return typeof node === "object" ? (node.props.children ?? []) : [];
}

export function isElement(node: Node | undefined, ...types: string[]): node is Element {
  return typeof node === "object" && types.includes(node.type);
}

export function textOf(node: Node): string {
  return typeof node === "string" ? node : childrenOf(node).map(textOf).join("");
}

/** The document's blocks, without its comments. */
export function parseMarkdown(markdown: string): Node[] {
  const blocks = childrenOf(Bun.markdown.react(markdown, undefined, { noHtmlSpans: true }) as Element);
  return blocks.filter((block) => !(isElement(block, "html") && textOf(block).startsWith("<!--")));
}
