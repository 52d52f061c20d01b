import { expect, test } from "bun:test";
import { constants } from "node:os";
import { describeSignal, parseSignal, signalNames, standardSignal } from "../src/signals.ts";

test("the standard signals have the system's numbers, in every spelling", () => {
  expect(signalNames).toHaveLength(31);
  for (const name of signalNames) {
    const number = constants.signals[`SIG${name}`];
    for (const spelling of [name, `SIG${name}`, `sig${name.toLowerCase()}`, `${number}`]) {
      expect(parseSignal(spelling)).toBe(number);
    }
    expect(describeSignal(number)).toBe(`SIG${name}`);
  }
});

test.each(Object.entries({ 0: 0, 64: 64, IOT: 6, RTMIN: 34, "sigrtmin+30": 64, "RTMAX-1": 63 }))(
  "%s is %d",
  (text, number) => {
    expect(parseSignal(text)).toBe(number);
  },
);

test.each(["", "SIG", "65", "-1", "-HUP", "1x", " 1", "RTMIN+31", "RTMIN-1", "RTMAX-31", "SIGSIGHUP", "size"])(
  "%j is no signal",
  (text) => expect(parseSignal(text)).toBeUndefined(),
);

test("the strict form takes upper case only, and a signal without a name shows its number", () => {
  expect([standardSignal("SIGHUP"), standardSignal("hup"), describeSignal(40)]).toEqual([1, undefined, "signal 40"]);
});
