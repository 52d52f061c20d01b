import { describe, expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { spellOption } from "@daemonbox/core/options/table";
import { programs, tablesByProgram } from "../src/manuals/catalog.ts";
import { fillOptionBlocks } from "../src/manuals/option-blocks.ts";
import { renderManualPage } from "../src/manuals/roff.ts";
import { currentManual, manualPath } from "../src/manuals/sources.ts";

test.each(programs)("docs/%s.md lists its options as they are; if not, run `npm run docs`", (program) => {
  const committed = readFileSync(manualPath(program), "utf8");
  expect(committed).toBe(currentManual(program));
  for (const [block, table] of Object.entries(tablesByProgram[program])) {
    // The synopsis shows daemonbox's two general options.
    if (program === "daemonbox" && block === "") continue;
    for (const entry of Object.entries(table)) expect(committed).toContain(`- \`${spellOption(...entry)}\`: `);
  }
});

describe("a block of options", () => {
  const fill = (markdown, help = "Say *less*.") =>
    fillOptionBlocks(markdown, { "": { quiet: { short: "q", section: "All", help, aliases: ["hush"] } } }, "x.md");
  const empty = "a\n<!-- options -->\n<!-- /options -->\nb\n";

  test("is replaced, and the text around it kept", () => {
    const filled =
      "a\n<!-- options -->\n\n- `-q, --quiet`: Say \\*less\\*. Also spelt `--hush`.\n\n<!-- /options -->\nb\n";
    expect(fill(empty)).toBe(filled);
    expect(fill(fill(empty, "Old."))).toBe(filled);
  });

  test("is never wrapped into a nested list", () => {
    expect(Bun.markdown.html(fill(empty, "a - b 1. ".repeat(60))).match(/<li>/g)).toHaveLength(1);
  });

  test("must be closed, and name a table", () => {
    expect(() => fill(`<!-- options -->\nprose\n${empty}`)).toThrow("x.md: a block of options lacks");
    expect(() => fill("<!-- options other -->\n<!-- /options -->")).toThrow("names no option table");
  });
});

describe("a manual page", () => {
  const render = (body) => renderManualPage("genrc", `# genrc\n\nDoes it.\n\n## Body\n\n${body}\n`, "2026-01-02");

  test.each([
    ["`a-b` and *c*", "\\fBa\\-b\\fR and \\fIc\\fR"],
    ["**a *b* c**", "\\fBa \\fIb\\fB c\\fR"],
    [".so /etc/passwd", "\\&.so /etc/passwd"],
    ["'a' é", "\\(aqa\\(aq \\[u00E9]"],
    ["```\n.x \\n\n\ny\n```", ".RS 4\n.nf\n\\&.x \\en\n\\&\ny\n.fi\n.RE"],
    ["- `-q`: Hush.", ".TP\n\\fB\\-q\\fR\nHush."],
    ["3. Third", ".IP 3. 4\nThird"],
    ["[daemonproxy](daemonproxy.md)", "\\fBdaemonproxy\\fR(8)"],
    ["[it](supervise-daemon.md#x)", "it (in \\fBdaemonbox\\-supervise\\-daemon\\fR(8))"],
    ["[it](install.md)", "it (in \\fI/usr/share/doc/daemonbox/docs/install.md\\fR)"],
    ["[Above](#above)", "\\fIAbove\\fR"],
    ["|A|B|C|\n|-|-|-|\n|1||3|", ".TP\n\\fIA\\fR\n.TP\n1\n\\fIC:\\fR 3"],
  ])("renders %j", (markdown, roff) => {
    expect(render(markdown)).toContain(`.SH BODY\n${roff}\n.SH SEE ALSO`);
  });

  test("refuses what it cannot show, so that no text is lost", () => {
    expect(() => render("> quoted")).toThrow("cannot show this block: quoted");
    expect(() => render("![picture](a.png)")).toThrow("cannot show <img>");
  });
});
