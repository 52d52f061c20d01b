import { expect, test } from "bun:test";
import fc from "fast-check";
import { fromText, lowerAscii, printable, quote, toText, trimBlanks, upperAscii } from "../src/bytes.ts";
import { sys } from "../src/system/native.ts";

const seeded = { seed: 1, numRuns: 500 };
const bytes = fc.uint8Array({ maxLength: 200 }).map((codes) => Buffer.from(codes).toString("latin1"));
const text = fc.string({ unit: "binary" });

test("any bytes cross to the system and back unchanged", () => {
  const [reader, writer] = sys.pipe();
  const property = fc.property(bytes, (data) => {
    expect(sys.write(writer, `${data}.`)).toBe(data.length + 1);
    expect(sys.read(reader, 4096)).toBe(`${data}.`);
  });
  fc.assert(property, seeded);
  for (const end of [reader, writer]) sys.close(end);
});

test("text is encoded as UTF-8 and comes back, a byte-order mark included", () => {
  const property = fc.property(text, (original) => {
    expect(fromText(original)).toBe(Buffer.from(original).toString("latin1"));
    expect(toText(fromText(original))).toBe(original);
  });
  fc.assert(property, { ...seeded, examples: [["\ufeffa"]] });
});

test("printable text is valid UTF-8 without control characters, and loses no byte", () => {
  const property = fc.property(bytes, (data) => {
    const shown = printable(data);
    expect(new TextDecoder("utf-8", { fatal: true }).decode(Buffer.from(shown, "latin1"))).not.toMatch(/\p{Cc}/u);
    const restored = shown.replace(/\\x(..)/g, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
    if (!data.includes("\\x")) expect(restored).toBe(data);
  });
  fc.assert(property, { ...seeded, examples: [["\xc2\x9b"], ["\xed\xa0\x80"], ["\xf4\x90\x80\x80"], ["\xc0\x80"]] });
});

test("readable text is shown as it is", () => {
  expect(quote(fromText("caf\u00e9 \u{1f600}"))).toBe(fromText("'caf\u00e9 \u{1f600}'"));
  expect(quote("a\n\x1b\xff")).toBe("'a\\x0a\\x1b\\xff'");
});

test("blanks and case are ASCII's", () => {
  expect(trimBlanks("\t\r\n \xa0a b\x85\v\f")).toBe("\xa0a b\x85");
  expect([lowerAscii("A\xc9z"), upperAscii("a\xe9\xffZ")]).toEqual(["a\xc9z", "A\xe9\xffZ"]);
});
