import { expect, test } from "bun:test";
import { parsePsOutput } from "../src/sources/listing.ts";
import { parseSource } from "../src/sources/parse.ts";

// biome-ignore format: a table
test.each([
  ["PROC", "ntpd", ["ntpd", "/usr/sbin/ntpd", "ntpd: main", "a ntpd b"], ["ntpdate", "openntpd", "/ntpd/x", "NTPD"]],
  ["proc::i", "ntpd", ["NTPD"], ["NTPDATE"]],
  ["PROC:", "php-fpm[0-9]+", ["php-fpm8", "php-fpm[0-9]+"], ["php-fpm"]],
  ["PROC", "lib(c++", ["/bin/lib(c++"], ["libc"]],
  ["PROC::p", "w\\d", ["/w1"], ["/w12"]],
  ["PROC:ntp", "x", ["openntpd"], ["x"]],
  ["PROC:^w[[:digit:]]$", "x", ["w1"], ["wx"]],
  ["PROC:w[[\\:digit\\:]]\\: a:c", "x", ["w1: a"], ["w1 a"]],
  ["PROC:^(?:a|b)\\d(?!x):p", "x", ["a1"], ["a1x"]],
  ["PROC:a.c:e", "x", ["a.c", "/bin/a.c"], ["abc", "a.cd"]],
  ["PROC:bin/a:e", "x", ["bin/a"], ["/bin/a"]],
  ["PROC:a b:ec", "x", ["a b"], ["/bin/a b"]],
  ["PROC:n?p[a-d]:gi", "x", ["/sbin/NTPD"], ["ntpdate"]],
  ["PROC:/usr/*d:g", "x", ["/usr/sbin/ntpd"], ["/x/usr/d"]],
  ["PROC:a.:gex", "x", ["xab"], ["a"]],
  ["PS:a:e", "x", ["a"], ["ab"]],
  ["PS::a:e", "x", ["a"], ["ab", "x"]],
  ["PS::i", "x", ["X"], ["i"]],
  ["PS:::e", "x", ["x"], ["x y"]],
])("%s for the program %s", (source, program, matching, others) => {
  const { matcher } = parseSource(source, program);
  expect([...matching, ...others].filter(matcher.matches)).toEqual(matching);
});

test("only the last field keeps its colons as they are", () => {
  expect(parseSource("file:/a:b\\:c", "x")).toEqual({ kind: "file", path: "/a:b\\:c" });
  expect(parseSource("GREP:/a\\:b:s/pid: //", "x")).toMatchObject({ path: "/a:b", scriptText: "s/pid: //" });
  expect(parseSource("Config:bind:/a\\:b:.k=c:d.p", "x").query).toMatchObject({ file: "/a:b", fqrnText: ".k=c:d.p" });
});

test.each([
  ["PIDOF:x", "unknown source 'PIDOF'"],
  ["FILE", "incomplete"],
  ["GREP:/f", "incomplete"],
  ["CONFIG:BIND:/f", "incomplete"],
  ["CONFIG:YAML:/f:.p", "unknown language 'YAML'"],
  ["CONFIG:BIND:/f:.a..b", "a keyword is empty"],
  ["PROC:a:z", "unknown flag 'z'"],
  ["PROC::a:e", "unknown flag ':'"],
  ["PROC:a(", "bad pattern 'a('"],
])("%s is refused", (source, message) => {
  expect(() => parseSource(source, "x")).toThrow(message);
});

test("ps is read by its heading, without zombies and kernel threads", () => {
  const procps = `UID          PID    PPID  C STIME TTY          TIME CMD
root           2       0  0 Dec01 ?        00:00:00 [kthreadd]
www-data      12       1  1 10:01 pts/1    00:00:01 nginx: worker 1
root          13      12  0 10:01 ?        00:00:00 [nginx] <defunct>
`;
  expect(parsePsOutput(procps)).toEqual([{ pid: 12, parent: 1, name: undefined, words: ["nginx:", "worker", "1"] }]);
  expect(parsePsOutput("PID   USER     TIME  COMMAND\n    7 root      0:00 {app} /bin/sh /app\n")).toEqual([
    { pid: 7, parent: undefined, name: "app", words: ["/bin/sh", "/app"] },
  ]);
  expect(parsePsOutput("usage: ps\n")).toBeUndefined();
});
