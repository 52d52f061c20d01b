// Where Debian's policy asks for more than the other formats do.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "../paths.ts";
import type { Release } from "./release.ts";
import { compressed, copied, DOC_FOLDER, type PackagedFile } from "./tree.ts";

function changelog({ version, time }: Release, maintainer: string): string {
  const date = time.toUTCString().replace("GMT", "+0000");
  return `daemonbox (${version}) unstable; urgency=medium\n\n  * Release ${version}.\n\n -- ${maintainer}  ${date}\n`;
}

function copyright(): string {
  const texts = ["LICENSE", "NOTICE"].map((name) => readFileSync(join(root, name), "utf8"));
  const common = ["LGPL-2.1", "GPL-3", "Apache-2.0"].map((name) => `  /usr/share/common-licenses/${name}\n`);
  return [...texts, `On Debian, the longer licences are in:\n${common.join("")}`].join("\n");
}

export function debianFiles(files: PackagedFile[], release: Release, maintainer: string): PackagedFile[] {
  return [
    // Debian's zsh looks in site-functions only under /usr/local.
    ...files.map((file) => ({
      ...file,
      path: file.path.replace(/^share\/zsh\/site-functions/, "share/zsh/vendor-completions"),
    })),
    { path: join(DOC_FOLDER, "copyright"), content: copyright() },
    compressed(join(DOC_FOLDER, "changelog"), changelog(release, maintainer)),
    copied("packaging/lintian-overrides", "share/lintian/overrides/daemonbox"),
  ];
}
