/** Carries out the few instructions of our Dockerfile, since the tests have no Docker engine. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { unpackPackages } from "../support/peers.ts";
import { projectRoot, quote, type Sandbox, utf8 } from "../support/sandbox.ts";

/** Each stage's base image and instructions, by its name. */
export const stages = Object.fromEntries(
  readFileSync(join(projectRoot, "Dockerfile"), "utf8")
    .split(/^FROM /m)
    .slice(1)
    .map((text) => {
      const [, base, name] = /^(\S+) AS (\S+)/.exec(text);
      const instructions = [...text.matchAll(/^([A-Z]+) (.*)/gm)].map(([, verb, rest]) => ({ verb, rest }));
      return [name, { base, instructions }];
    }),
);

/** Debian's builds of the two things that Alpine's image is made of. */
export const ALPINE_PARTS = ["busybox-static", "musl"];

/** A container engine mounts /proc for each RUN. */
export function inImage(root: string, argv: string[]): string[] {
  return ["unshare", `--root=${root}`, "--mount-proc", ...argv];
}

/** Makes a stage's root in the sandbox, with the checkout as the build stage's /src. */
export async function buildImage(box: Sandbox, name: string) {
  const { base, instructions } = stages[name];
  const image = { root: box.mkdir(name), entryPoint: [] as string[] };
  box.mkdir(`${name}/proc`);
  if (base !== "scratch") {
    box.setUp(
      `cp -a ${quote(utf8(unpackPackages(ALPINE_PARTS)))}/* ${name}; chroot ${name} /bin/busybox --install -s /bin`,
    );
    box.mkdir(`${name}/sbin`);
  }
  for (const { verb, rest } of instructions) {
    if (verb === "RUN") await box.must(inImage(image.root, JSON.parse(rest)));
    else if (verb === "ENTRYPOINT") image.entryPoint = JSON.parse(rest);
    else if (verb === "COPY") {
      const [from, ...sources] = rest.replace("--from=", "").split(" ");
      const target = box.mkdir(image.root + sources.pop());
      const origin = from === "build" ? utf8(projectRoot) : (await buildImage(box, from)).root;
      for (const source of sources.map((path) => origin + path.replace(/^\/src/, ""))) {
        await box.must(["cp", "-R", box.stat(source).isDirectory() ? `${source}/.` : source, target]);
      }
    } else if (verb !== "CMD") throw new Error(`the tests do not know the instruction ${verb}`);
  }
  return image;
}
