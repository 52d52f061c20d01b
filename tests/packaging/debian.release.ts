// Checks the .deb files that `npm run package` left in dist/packages.
import { expect } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { hostArchitecture } from "@daemonbox/build/architectures";
import { version } from "@daemonbox/core/version";
import { cachedFolder, runOnHost } from "../support/cache.ts";
import { projectRoot, sandboxTest } from "../support/sandbox.ts";
import { bringIn, systemOnly } from "./support.ts";

const folder = join(projectRoot, "dist/packages");
const timeoutMs = 300_000;

for (const deb of new Bun.Glob("*.deb").scanSync(folder)) {
  sandboxTest(
    `lintian finds only what the docs explain in ${deb}`,
    { programs: ["lintian"], timeoutMs },
    async (box) => {
      const { stdout } = await box.run([
        "lintian",
        "--show-overrides",
        "--tag-display-limit=0",
        bringIn(box, join(folder, deb)),
      ]);
      expect(stdout).not.toMatch(/^[EW]: /m);
      const tags = [...stdout.matchAll(/^O: \S+ (\S+)/gm)].map(([, tag]) => tag);
      expect(tags).toContain("statically-linked-binary");
      const explained = readFileSync(join(projectRoot, "docs/install.md"), "utf8");
      expect(tags.filter((tag) => !explained.includes(`\`${tag}\``))).toEqual([]);
    },
  );
}

sandboxTest("the diversion outlasts an upgrade of the real dpkg", { overlay: true, timeoutMs }, async (box) => {
  const must = (...argv: string[]) => box.must(argv, systemOnly);
  const download = cachedFolder("packages/dpkg-archive", (draft) => {
    runOnHost(["sh", "-c", "apt-get download dpkg && mv dpkg_*.deb dpkg.deb"], draft);
  });
  await must("dpkg", "--install", bringIn(box, join(folder, `daemonbox_${version}_${hostArchitecture().name}.deb`)));
  await must("/usr/share/daemonbox/take-over");
  await must("dpkg", "--install", join(download, "dpkg.deb"));
  expect(await must("start-stop-daemon", "--version")).toContain("daemonbox");
  await must("dpkg", "--purge", "daemonbox");
  expect(await must("start-stop-daemon", "--version")).not.toContain("daemonbox");
  expect(await must("dpkg", "--verify", "dpkg")).not.toContain("start-stop-daemon\n");
});
