// The files that every package holds, as they lie under a prefix such as /usr.

import { chmodSync, existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { gzipSync } from "node:zlib";
import { completions, manualPage } from "../generated-files.ts";
import { programs } from "../manuals/catalog.ts";
import { root } from "../paths.ts";
import { libraryLicenses } from "./licenses.ts";
import type { Release } from "./release.ts";

export interface PackagedFile {
  path: string;
  content: string | Uint8Array;
  isExecutable?: boolean;
}

export const DOC_FOLDER = "share/doc/daemonbox";

export function compressed(path: string, text: string): PackagedFile {
  return { path: `${path}.gz`, content: gzipSync(text, { level: 9 }) };
}

/** A file of the checkout. Its first line decides its mode, which a checkout's umask or file system could change. */
export function copied(source: string, path: string): PackagedFile {
  const content = readFileSync(join(root, source));
  return { path, content, isExecutable: content.toString("latin1", 0, 2) === "#!" };
}

function copiedFolder(source: string, path: string): PackagedFile[] {
  const names = readdirSync(join(root, source), { recursive: true, encoding: "utf8" }).sort();
  const files = names.filter((name) => statSync(join(root, source, name)).isFile());
  return files.map((name) => copied(join(source, name), join(path, name)));
}

export function commonFiles({ architecture, binary, time }: Release): PackagedFile[] {
  const pages = programs.map((program) => manualPage(program, time.toISOString().slice(0, 10)));
  const notices = ["README.md", "LICENSE", "NOTICE"].filter((name) => existsSync(join(root, name)));
  return [
    { path: "bin/daemonbox", content: readFileSync(binary), isExecutable: true },
    copied("packaging/take-over", "share/daemonbox/take-over"),
    ...pages.map(({ path, text }) => compressed(path, text)),
    ...programs.flatMap(completions).map(({ path, text }) => ({ path, content: text })),
    ...notices.map((name) => copied(name, join(DOC_FOLDER, name))),
    ...copiedFolder("docs", join(DOC_FOLDER, "docs")),
    ...copiedFolder("examples", join(DOC_FOLDER, "examples")),
    ...copiedFolder("packaging/licenses", join(DOC_FOLDER, "licenses")),
    { path: join(DOC_FOLDER, "licenses/libraries"), content: libraryLicenses(architecture) },
  ];
}

export function modeOf({ isExecutable }: PackagedFile): number {
  return isExecutable ? 0o755 : 0o644;
}

export function writeTree(folder: string, files: PackagedFile[]): void {
  for (const file of files) {
    const path = join(folder, file.path);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, file.content);
    chmodSync(path, modeOf(file));
  }
}
