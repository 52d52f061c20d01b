import { expect, test } from "bun:test";
import fc from "fast-check";
import { parseSavedState, readJournal } from "../src/resident/saved-state.ts";
import { Store } from "../src/resident/store.ts";
import { sys } from "../src/system/native.ts";

const bytes = fc.string({ unit: fc.nat(255).map((code) => String.fromCharCode(code)), maxLength: 400, size: "max" });
const changes = fc.array(
  fc.tuple(fc.constantFrom("a", "b", "\xff\n", "__proto__"), fc.option(bytes, { nil: undefined })),
);

test("after any commits, a reader and a resumed store see just the last values", () => {
  const property = fc.property(fc.array(changes, { minLength: 1, maxLength: 30, size: "max" }), (commits) => {
    const [store, expected] = [new Store("tool"), new Map()];
    for (const commit of commits) {
      for (const [key, value] of commit) {
        store.set(key, value);
        if (value === undefined) expected.delete(key);
        else expected.set(key, value);
      }
      store.commit();
      expect(parseSavedState(readJournal(store.descriptor))).toEqual({ tool: "tool", values: expected });
    }
    const resumed = Store.resume(store.descriptor);
    expect(new Map(resumed.keys().map((key) => [key, resumed.get(key)]))).toEqual(expected);
    sys.close(store.descriptor);
  });
  fc.assert(property, { seed: 3, numRuns: 60 });
});

test("a save costs as much as the change, and the file does not grow with the number of saves", () => {
  const store = new Store("tool");
  store.set("large", "x".repeat(100_000));
  store.commit();
  const [descriptor, size] = [store.descriptor, () => readJournal(store.descriptor).length];
  const before = size();
  store.set("count", 0);
  store.commit();
  expect(size() - before).toBe('{"count":0}\n'.length);
  for (let count = 1; count < 30_000; count++) {
    store.set("count", count);
    store.commit();
  }
  expect([store.descriptor, size() < 2.1 * before]).toEqual([descriptor, true]);
});

test("half a save does not count, and a damaged or later format is refused", () => {
  const header = '{"daemonbox":1,"tool":"t"}\n';
  expect(parseSavedState(`${header}{"a":1}\n{"a":2,"b"`).values).toEqual(new Map([["a", 1]]));
  expect(() => parseSavedState(`${header}7\n`)).toThrow("damaged");
  expect(() => parseSavedState("")).toThrow("damaged");
  expect(() => parseSavedState(header.replace("1", "2"))).toThrow("format 2");
});
