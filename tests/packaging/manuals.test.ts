import { expect } from "bun:test";
import { manualPage } from "@daemonbox/build/generated-files";
import { programs } from "@daemonbox/build/manuals/catalog";
import { currentManual } from "@daemonbox/build/manuals/sources";
import { sandboxTest } from "../support/sandbox.ts";

const wordsOf = (text: string) => new Set(text.toLowerCase().match(/[a-z0-9]+/g));

sandboxTest("each manual page is clean, and has every word of its source", { packages: ["mandoc"] }, async (box) => {
  for (const program of programs) {
    const page = box.write(`${program}.8`, manualPage(program, "2026-01-02").text);
    expect(await box.run(["mandoc", "-Tlint", page])).toMatchObject({ code: 0, stdout: "", stderr: "" });

    const shown = (await box.must(["mandoc", "-Tascii", page])).replace(/.\x08/g, "");
    for (const heading of ["NAME", "SYNOPSIS", "EXIT STATUS", "EXAMPLES"]) expect(shown).toContain(`\n${heading}\n`);
    // A table of sentences becomes a list, which has no place for its first heading.
    const prose = currentManual(program).replace(/<!--.*-->|```\w+|\]\(.*?\)|^\|.*?\|(?=.*\n\| ?-)/gm, " ");
    expect([...wordsOf(prose).difference(wordsOf(shown))]).toEqual([]);
  }
});
