import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "../src/paths.ts";

// These look like plain JavaScript and pass unit tests, which run in a whole Bun, but end the binary.
test("no product code uses the locale functions that the build removes", () => {
  const sources = [...new Bun.Glob("packages/*/src/**/*.ts").scanSync(root)];
  const product = sources.filter((path) => !path.startsWith("packages/build/"));
  expect(product).toContain("packages/cli/src/main.ts");
  const usesLocales = (path: string) =>
    /\bIntl\.|\.localeCompare|\.toLocale/.test(readFileSync(join(root, path), "utf8"));
  expect(product.filter(usesLocales)).toEqual([]);
});
