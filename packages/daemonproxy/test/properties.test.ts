import { expect, test } from "bun:test";
import fc from "fast-check";
import { Rig, tabs } from "./rig.ts";

const name = fc.constantFrom("a", "b", "c.1", "null", "", "no name");
const noise = fc.string({ unit: fc.integer({ min: 0, max: 255 }).map(String.fromCharCode), maxLength: 30 });
const line = (...fields) =>
  fc
    .tuple(...fields.map((it) => (typeof it === "string" ? fc.constant(it) : it)))
    .map((parts) => `${parts.join("\t")}\n`);

/** No program here can be executed, and no command touches a file. */
const piece = fc.oneof(
  line("service.args", name, "/no/such/program", noise),
  line("service.tags", name, noise),
  line("service.fds", name, name, name),
  line("service.auto_up", name, fc.constantFrom("1", "9", "-", "0"), fc.constantFrom("always", "HUP", "x", "")),
  line("service.start", name, fc.constantFrom("1000", "1500", "-", "x")),
  line(fc.constantFrom("service.delete", "service.start", "fd.delete", "fd.take"), name),
  line("fd.pipe", name, name, fc.constantFrom("-", "dgram", "x")),
  line("fd.socket", name, fc.constantFrom("", "nonblock", "bind")),
  line(fc.constantFrom("log.filter", "signal.clear", "conn.event_timeout", "service.signal"), noise, noise),
  fc.constant("statedump\n"),
  fc.integer({ min: 1000, max: 1100 }).map((length) => "x".repeat(length)),
  noise,
);

/** The tables as a controller would keep them, from events alone. */
function tablesFrom(events) {
  const tables = new Map();
  for (const event of events) {
    const [kind, subject, state] = event.split("|");
    if (!/^(service\.\w+|fd\.state)$/.test(kind)) continue;
    if (state === "deleted" && kind.endsWith(".state")) {
      const family = kind.split(".")[0];
      for (const key of tables.keys()) if (key.startsWith(family) && key.endsWith(` ${subject}`)) tables.delete(key);
    } else tables.set(`${kind} ${subject}`, event);
  }
  // Creating a service has no event, and nor has the loss of a pipe's peer.
  const isUnannounced = /\|special\||^service\.\w+\|[^|]+\|(|-|null\|null\|null|down(\|-){6})$/;
  const announced = [...tables.values()].filter((event) => !isUnannounced.test(event));
  return announced.map((event) => event.replace(/^(fd\.state\|[^|]+\|pipe\|[^|]+)\|.*/, "$1")).sort();
}

test("any bytes in any chunks give only whole events, and statedump agrees with them", () => {
  const property = fc.property(
    fc.array(piece, { maxLength: 60, size: "max" }),
    fc.array(fc.integer({ min: 1, max: 300 }), { minLength: 1 }),
    (pieces, sizes) => {
      using rig = new Rig();
      const witness = rig.connect();
      const replies = [];
      let rest = `${pieces.join("")}\n`;
      for (let turn = 0; rest !== ""; turn++) {
        const size = sizes[turn % sizes.length];
        replies.push(...rig.client.exchange(rest.slice(0, size)));
        rest = rest.slice(size);
        rig.log();
      }
      expect(rig.client.unsplit).toBe("");
      for (const reply of replies)
        expect(reply).toMatch(/^(error\||warning: |log\.filter\||fd\.state\||service\.\w+\|)/);
      const expected = tablesFrom(rig.ask("statedump"));
      expect(tablesFrom(witness.read())).toEqual(expected);
      expect(tablesFrom(replies)).toEqual(expected);
    },
  );
  fc.assert(property, { seed: 4, numRuns: 200 });
});

test("echo gives back any bytes", () => {
  using rig = new Rig();
  const text = noise.filter((it) => it !== "" && !/[\n|]/.test(it));
  const property = fc.property(text, (it) => void expect(rig.client.exchange(`echo\t${it}\n`).map(tabs)).toEqual([it]));
  fc.assert(property, { seed: 4 });
});
