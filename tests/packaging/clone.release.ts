// Each test here builds from nothing, from the last commit. They need the registries, and so build outside the sandbox.
import { afterAll, expect, test } from "bun:test";
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { hostArchitecture } from "@daemonbox/build/architectures";
import { run } from "@daemonbox/build/steps";
import { runOnHost } from "../support/cache.ts";
import { projectRoot, sandboxTest } from "../support/sandbox.ts";
import { stages } from "./dockerfile.ts";
import { expectToSupervise } from "./support.ts";

const timeoutMs = 900_000;
const scratch = mkdtempSync(join(tmpdir(), "daemonbox-clone-"));
afterAll(() => rmSync(scratch, { recursive: true }), timeoutMs);

/** As a user's shell would: without what our own npm and Bun have put in the environment. */
function runAfresh(script: string, cwd: string): void {
  const inherited = Object.keys(process.env).filter((name) => /^npm_|^CARGO_TARGET_DIR$/.test(name));
  const PATH = process.env.PATH.split(":")
    .filter((folder) => !folder.startsWith(projectRoot))
    .join(":");
  run(["env", ...inherited.map((name) => `--unset=${name}`), "sh", "-ec", script], {
    cwd,
    env: { PATH, SOURCE: projectRoot },
  });
}

test(
  "the Dockerfile's build stage, on a clean clone, gives the same binary and packages as this checkout",
  () => {
    expect(runOnHost(["git", "status", "--porcelain"]), "commit first").toBe("");
    const commands = stages.build.instructions.filter(({ verb }) => verb === "RUN").map(({ rest }) => rest);
    const clone = join(scratch, "another name");
    runAfresh(`umask 077; git clone --quiet "$SOURCE" "${clone}"; cd "${clone}"; ${commands.join("; ")}`, scratch);
    const hashOf = (root: string) => Bun.SHA256.hash(readFileSync(join(root, "dist/daemonbox")), "hex");
    expect(hashOf(clone)).toBe(hashOf(projectRoot));

    runAfresh(`umask 077; TZ=Asia/Tokyo npm run package ${hostArchitecture().name}`, clone);
    const checked = runOnHost(
      ["sha256sum", "--check", join(clone, "dist/packages/SHA256SUMS")],
      join(projectRoot, "dist/packages"),
    );
    expect(checked.match(/: OK$/gm)).toHaveLength(5);
  },
  timeoutMs,
);

const installations = {
  locally: { flags: "", command: "node_modules/.bin/daemonbox", modules: "node_modules" },
  globally: { flags: "--global --prefix=.", command: "bin/daemonbox", modules: "lib/node_modules" },
};

for (const [how, { flags, command, modules }] of Object.entries(installations)) {
  sandboxTest(`installed ${how} from a git URL, it supervises a daemon`, { timeoutMs }, async (box) => {
    const folder = mkdtempSync(join(scratch, "user-"));
    writeFileSync(join(folder, "package.json"), "{}");
    runAfresh(`npm install ${flags} "git+file://$SOURCE"`, folder);
    cpSync(folder, box.hostPath("user"), { recursive: true, verbatimSymlinks: true });
    await expectToSupervise(box, box.path(`user/${command}`), box.path(`user/${modules}/daemonbox/dist/daemonbox`));
  });
}
