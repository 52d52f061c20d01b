// Gathers the licence texts of the crates and npm packages inside the binary.

import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { dependencies } from "../../../cli/package.json";
import type { Architecture } from "../architectures.ts";
import { crateFolder, root } from "../paths.ts";
import { run } from "../steps.ts";
import { rustTargetOf } from "../toolchain.ts";

interface Library {
  name: string;
  version: string;
  license: string;
  folder: string;
}

function crates(architecture: Architecture): Library[] {
  const [target, cwd] = [rustTargetOf(architecture), crateFolder];
  const tree = ["cargo", "tree", "--locked", `--target=${target}`, "--edges=normal,no-proc-macro", "--prefix=none"];
  const linked = run(tree, { cwd })
    .split("\n")
    .slice(1)
    .map((line) => line.split(" ", 2).join(" "));
  const { packages }: { packages: (Library & { manifest_path: string })[] } = JSON.parse(
    run(["cargo", "metadata", "--locked", "--format-version=1", `--filter-platform=${target}`], { cwd }),
  );
  return packages
    .filter(({ name, version }) => linked.includes(`${name} v${version}`))
    .map((crate) => ({ ...crate, folder: dirname(crate.manifest_path) }));
}

function npmPackages(): Library[] {
  const names = Object.keys(dependencies).filter((name) => !name.startsWith("@daemonbox/"));
  return names.map((name) => {
    const folder = join(root, "node_modules", name);
    return { ...JSON.parse(readFileSync(join(folder, "package.json"), "utf8")), folder };
  });
}

function describe({ name, version, license, folder }: Library): string {
  // Apache's text is the same for all, and has a file of its own.
  const files = readdirSync(folder).filter((file) => /^(LICEN[CS]E|COPYRIGHT)(?!-APACHE)/i.test(file));
  const texts = files.sort().map((file) => readFileSync(join(folder, file), "utf8").trim());
  return [`======== ${name} ${version} (${license})`, ...texts].join("\n\n");
}

export function libraryLicenses(architecture: Architecture): string {
  return `${[...npmPackages(), ...crates(architecture)].map(describe).join("\n\n")}\n`;
}
