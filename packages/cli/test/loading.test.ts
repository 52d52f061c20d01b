import { expect, test } from "bun:test";
import { join } from "node:path";

async function librariesOf(file: string): Promise<string[]> {
  const { outputs } = await Bun.build({ entrypoints: [join(import.meta.dir, "../src", file)], target: "bun" });
  const code = await outputs[0].text();
  return ["citty", "consola"].filter((library) => code.includes(`node_modules/${library}/`));
}

test.each(["tools.ts", "run/frontend.ts", "run/run.ts", "check-state.ts"])("%s needs neither library", async (file) => {
  expect(await librariesOf(file)).toEqual([]);
});

test("daemonbox's own commands use both", async () => {
  expect(await librariesOf("own-commands.ts")).toEqual(["citty", "consola"]);
});
