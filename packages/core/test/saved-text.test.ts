import { expect, test } from "bun:test";
import fc from "fast-check";
import { fromText } from "../src/bytes.ts";
import { cleanSavedText } from "../src/saved-text.ts";

const encodings = {
  utf8: (text) => Buffer.from(text),
  utf16le: (text) => Buffer.from(text, "utf16le"),
  utf16be: (text) => Buffer.from(text, "utf16le").swap16(),
};

test("a text reads the same in each encoding, with or without a mark, and with any line ends", () => {
  const line = fc.string({ unit: "grapheme" }).map((text) => `a=${text}`);
  const saved = [
    fc.constantFrom(...Object.values(encodings)),
    fc.constantFrom("", "\ufeff"),
    fc.constantFrom("\n", "\r\n", "\r"),
  ];
  const property = fc.property(fc.array(line), ...saved, (lines, encode, mark, lineEnd) => {
    const content = encode(mark + lines.map((text) => text + lineEnd).join("")).toString("latin1");
    expect(cleanSavedText(content)).toBe(fromText(lines.map((text) => `${text}\n`).join("")));
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test("other encodings, and a carriage return inside a line, are left alone", () => {
  for (const content of ["caf\xe9\n", "a\rb\n", "7", ""]) expect(cleanSavedText(content)).toBe(content);
});
