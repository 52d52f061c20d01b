import type { Bytes } from "@daemonbox/core/bytes";
import { lowerAscii, quote } from "@daemonbox/core/bytes";
import { directoryName, resolvePath } from "@daemonbox/core/paths";
import { findClosingQuote } from "../escapes.ts";
import type { Fqrn } from "../fqrn.ts";
import type { Language } from "../language.ts";
import type { Loader } from "../loader.ts";
import type { Place, SourceFile } from "../source-file.ts";
import { failAt } from "../source-file.ts";
import { statement, TreeBuilder } from "../tree.ts";

const escapes: Readonly<Record<string, Bytes>> = { n: "\n", t: "\t", b: "\b", '"': '"', "\\": "\\", "\n": "", "": "" };

/** The section, then its subsection split at dots, since git itself does not tell `a "b.c"` from `a.b "c"`. */
function readHeader(file: SourceFile): Bytes[] {
  const start = file.place;
  let name = lowerAscii(file.take(/[A-Za-z\d.-]+/y)?.[0] ?? "");
  if (name !== "" && file.skip(/[ \t]+(?=")/y)) {
    const close = findClosingQuote(file.text, file.position, false);
    if (close < 0) throw failAt(start, "a quote is never closed");
    name += `.${file.text.slice(file.position + 1, close).replace(/\\(.)/gs, "$1")}`;
    file.position = close + 1;
  }
  if (name === "" || !file.skip(/\]/y)) throw failAt(start, `expected [section] or [section "subsection"]`);
  return name.split(".");
}

function readValue(file: SourceFile): Bytes {
  let value = "";
  let blanks = "";
  let quoted = false;
  for (;;) {
    const [part, escaped] = file.take(/\\(.?)|[ \t\r]+|[^\n \t\r"\\#;]+|["#;]/sy) ?? [];
    if (part === undefined && quoted) throw failAt(file.place, "a quote is never closed");
    if (part === undefined || (!quoted && (part === "#" || part === ";"))) break;
    if (!quoted && /^[ \t\r]/.test(part)) {
      if (value !== "") blanks += part;
      continue;
    }
    const text = part === '"' ? "" : escaped === undefined ? part : escapes[escaped];
    if (text === undefined) throw failAt(file.place, `unknown escape ${quote(part)}`);
    if (part === '"') quoted = !quoted;
    value += blanks + text;
    blanks = "";
  }
  file.takeLine();
  return value;
}

function enterSection(section: readonly Bytes[], place: Place, tree: TreeBuilder): void {
  tree.leaveAll();
  for (const [level, name] of section.entries()) tree.enter(statement(name, level === 0), place);
}

function include(name: Bytes, place: Place, loader: Loader, tree: TreeBuilder): void {
  const { home } = loader.files;
  const inHome = name.startsWith("~/") && home !== undefined;
  const path = inHome ? resolvePath(home, name.slice(2)) : resolvePath(directoryName(place.file.path), name);
  const included = loader.exists(path, place) ? loader.openIncluded(path, place) : undefined;
  if (included === undefined) return;
  tree.leaveAll();
  read(included, loader, tree);
  enterSection(["include"], place, tree);
}

function read(file: SourceFile, loader: Loader, tree: TreeBuilder): void {
  while (!file.atEnd) {
    if (file.skip(/[\t-\r ]+|[#;][^\n]*/y)) continue;
    const { place } = file;
    if (file.skip(/\[/y)) {
      enterSection(readHeader(file), place, tree);
      continue;
    }
    const [, name, equals] = file.take(/([A-Za-z][A-Za-z\d-]*)[ \t]*(?:(=)|(?![^\n#;]))/y) ?? [];
    if (name === undefined)
      throw failAt(place, `expected 'name = value', found ${quote(file.takeLine().slice(0, 60))}`);
    // A bare name is the boolean true, which names no file.
    const setting = statement(name, true, equals === undefined ? undefined : readValue(file));
    tree.add(setting, place);
    const inInclude = tree.open.length === 1 && tree.open[0]?.block.keyword === "include";
    if (inInclude && setting.keyword === "path" && setting.value) include(setting.value, place, loader, tree);
  }
}

export const git: Language = {
  lastWins: true,
  parse(file, loader) {
    const tree = new TreeBuilder();
    read(file, loader, tree);
    return { statements: tree.top };
  },
  adapt: (fqrn) =>
    fqrn.flatMap((step): Fqrn => {
      if (step === "anyLevels") return [step];
      const name = step.tag === undefined ? step.keyword : `${step.keyword}.${step.tag}`;
      return name.split(".").map((keyword) => ({ keyword, tag: undefined }));
    }),
};
