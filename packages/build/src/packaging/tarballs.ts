import { join } from "node:path";
import { bin } from "../../../../package.json";
import { run } from "../steps.ts";
import { about, type Release } from "./release.ts";
import { copied, type PackagedFile, writeTree } from "./tree.ts";

/** Nothing of the machine goes in: no order, owner, umask or time. */
function archive(scratch: string, top: string, files: PackagedFile[], { time }: Release, output: string): void {
  writeTree(join(scratch, top), files);
  const neutral = ["--sort=name", "--owner=0", "--group=0", "--numeric-owner", "--mode=u=rwX,go=rX,a-s"];
  const format = ["--format=ustar", `--mtime=@${time.getTime() / 1000}`, "--use-compress-program=gzip -n"];
  run(["tar", ...neutral, ...format, "-cf", output, top], { cwd: scratch });
}

export function makeTarball(release: Release, files: PackagedFile[], scratch: string, folder: string): void {
  const { version, architecture } = release;
  const output = join(folder, `daemonbox_${version}_linux_${architecture.name}.tar.gz`);
  archive(scratch, `daemonbox-${version}`, files, release, output);
}

/** It has no script and no dependency, so that it installs offline. */
export function makeNpmTarball(release: Release, files: PackagedFile[], scratch: string, folder: string): void {
  const { version, architecture } = release;
  const commands = Object.fromEntries(Object.keys(bin).map((name) => [name, "bin/daemonbox"]));
  const manifest = { ...about, version, bin: commands, os: ["linux"], cpu: [architecture.nodeName] };
  const own = [
    { path: "package.json", content: `${JSON.stringify(manifest, null, 2)}\n` },
    copied("LICENSE", "LICENSE"),
  ];
  // npm would remove it without giving the names back, and dpkg cannot work with a start-stop-daemon that leads nowhere.
  const shared = files.filter(({ path }) => !path.endsWith("/take-over"));
  archive(scratch, "package", [...own, ...shared], release, join(folder, `daemonbox-${version}.tgz`));
}
