import { describe, expect, test } from "bun:test";
import { lookUp } from "./config-files.ts";

// biome-ignore format: a table
const found = [
  ["GRECS", 'server "main" { pidfile "/run/" "app.pid"; }', ".server=main.pidfile", "/run/app.pid"],
  ["GRECS", "s a { p /1; }; s b { p /2; } s b { p /3; }", "s=b.p", "/2"],
  ["GRECS", "s a { q 1; } s b { p /2; }", ".s.p", "/2"],
  ["GRECS", 's "a.b" { p /1; }', '.s="a.b".p', "/1"],
  ["GRECS", "s a.b { p /1; }", "/s=a.b/p", "/1"],
  ["GRECS", "a { b { c { p /deep; } } } p /top;", ".*.p", "/deep"],
  ["GRECS", "a { p /none; }", ".a.*.p", "/none"],
  ["GRECS", "# p /1;\n// p /2;\n/* p /3;\n*/ P /4; p /a_b-c.d@e*f:g;", ".p", "/a_b-c.d@e*f:g"],
  ["GRECS", "l (a, (b, c), \"d\"); p (/1, /2);", ".p", "/1"],
  ["GRECS", 'p "/a\\tb\\\nc\\"#;";', ".p", '/a\tbc"#;'],
  ["GRECS", "t <<EOT\n} p /no;\nEOT;\np <<-EOT\n\t/a\\tb\n\tEOT\n;", ".p", "/a\tb"],
  ["GRECS", 'p <<- "EOT"\n  /a\\tb\n  EOT;', ".p", "/a\\tb"],
  ["GRECS", "p <<\\EOT\n/a\\tb\nEOT;", ".p", "/a\\tb"],
  ["BIND", 'options { directory "/var/named"; pid-file "named.pid"; };', ".options.pid-file", "/var/named/named.pid"],
  ["BIND", 'OPTIONS { PID-File "n.pid"; Directory "/d/"; };', ".options.Pid-file", "/d/n.pid"],
  ["BIND", 'controls { inet * allow { !10/8; { any; }; !{ a; }; } keys { "k"; }; };\n#include "x"\np "/1";', ".p", "/1"],
  ["BIND", 'view "in" IN { zone "." { file "/root"; }; };', '.view=in.zone=".".file', "/root"],
  ["DHCPD", 'subnet 10.0.0.0 netmask 255.0.0.0 { range 10.0.0.9 10.0.0.99; }\nPID-file-name "/run/d.pid";', ".pid-file-name", "/run/d.pid"],
  ["DHCPD", 'option x code 1 = { boolean, text };\noption y code 2 = array of { ip-address, integer 8 };\np "/1";', ".p", "/1"],
  ["DHCPD", 'if substring (option a, 0, 3) = "x" { q 1, 2; } elsif not (a ~= "b") { } else { p "/1"; }', ".else.p", "/1"],
  ["DHCPD", 'switch (a) { case "x": q 1; break; default: q 2; }\nhost h { hardware ethernet 0:a:b; p //1; }', ".host=h.p", "//1"],
  ["GIT", '[daemon "web"]\n  pidFile = /run/web.pid   ; comment', ".daemon.web.pidfile", "/run/web.pid"],
  ["GIT", '[Daemon "a.B"] p = /1\n[daemon "a.b"]\np = /2', '.DAEMON="a.B".P', "/1"],
  ["GIT", '[s]\nbare\np = /1\np = /a" ;b"\\\nc\\t # d', ".s.p", "/a ;bc\t"],
  ["META1", 'smtps mta { flags = { 8bitmime, access, }; PID_file = "/run/" "s.pid"; } # x', ".smtps=mta.pid_file", "/run/s.pid"],
  ["PATH", '! c\n# c\n.service="web".pidfile: /run/web.pid ', ".service=web.pidfile", "/run/web.pid"],
  ["PATH", '.s="a:b".P: /no\n.s="a:b".p : "/x:\\\ny "', ".s=a:b.p", "/x:y "],
];

test.each(found)("%s %j has %s", (language, text, fqrn, expected) => {
  expect(lookUp(language, text, fqrn)).toBe(expected);
});

test("each sample reads the same however it was saved", () => {
  for (const [language, text, fqrn, expected] of found) {
    const windows = `\r\n${text.replaceAll("\n", "\r\n")}\r\n`;
    const utf16 = Buffer.from(`\ufeff${windows}`, "utf16le").toString("latin1");
    for (const saved of [`\xef\xbb\xbf${text}`, windows, utf16, `# caf\xe9\n${text}`])
      expect(lookUp(language, saved, fqrn)).toBe(expected);
  }
});

// biome-ignore format: a table
test.each([
  ["GRECS", "a {\n p /1;\n", ".a.p", "/etc/main:1: a '{' is never closed"],
  ["GRECS", "p /1;\n}", ".p", "/etc/main:2: a '}' closes no block"],
  ["GRECS", 'p /1;\nq "x;\nr "y";', ".p", "/etc/main:2: a string is never closed"],
  ["GRECS", "p /1;\n\n/* x", ".p", "/etc/main:3: a comment is never closed"],
  ["GRECS", "\np <<EOT\nx\n", ".p", "/etc/main:2: a here-document never reaches 'EOT'"],
  ["GRECS", "p /1\n", ".p", "/etc/main:1: expected ';', found the end of the file"],
  ["GRECS", "s Main { p /1; }", ".s=main.p", "/etc/main: no statement '.s=main.p'"],
  ["GRECS", "s { p /1; }", ".p", "no statement"],
  ["GRECS", "p;", ".p", "names no file"],
  ["GRECS", "a {".repeat(201), ".p", "nest over 200 deep"],
  ["BIND", "options { pid-file none; };", ".options.pid-file", "no statement"],
  ["BIND", 'options {\n pid-file "/1"\n};', ".options.pid-file", "/etc/main:3: expected ';', found '}'"],
  ["DHCPD", "\nif (a { }", ".p", "/etc/main:2: expected ')'"],
  ["GIT", "[s]\np = /1\n[t", ".s.p", "/etc/main:3: expected [section]"],
  ["GIT", "[s]\np = \\q", ".s.p", "/etc/main:2: unknown escape"],
  ["GIT", '[s "sub"]\np = /1', ".s.p", "no statement"],
  ["META1", "\np /1;", ".p", "/etc/main:2: expected '=' or a block"],
  ["PATH", ".p: /1\nnonsense", ".p", "/etc/main:2: expected 'FQRN: value'"],
])("%s %j is refused", (language, text, fqrn, message) => {
  expect(() => lookUp(language, text, fqrn)).toThrow(message);
});

describe("includes", () => {
  test("are looked for in the working directory, then beside the includer", () => {
    const beside = { "/etc/inc": "p /beside;" };
    expect(lookUp("GRECS", "#include inc", ".p", beside)).toBe("/beside");
    expect(lookUp("GRECS", "#include <inc>", ".p", { ...beside, "/work/inc": "p /working;" })).toBe("/working");
    expect(lookUp("DHCPD", 'group { include "inc"; }', ".group.p", beside)).toBe("/beside");
  });

  test("take a glob's files in order, and need no match", () => {
    const files = { "/etc/d/2.conf": "p /2;", "/etc/d/1.conf": "p /1;", "/etc/d/.0.conf": "p /0;" };
    expect(lookUp("GRECS", '#include none/*\n#include "d/*.conf"', ".p", files)).toBe("/1");
  });

  test("start at BIND's directory, wherever it is set", () => {
    const files = { "/d/inc": 'p "/1";', "/work/inc": 'p "/2";' };
    expect(lookUp("BIND", 'options { directory "/d"; include "inc"; };', ".options.p", files)).toBe("/1");
    expect(lookUp("BIND", 'include "inc"; options { directory "/d"; };', ".p", files)).toBe("/1");
  });

  test("in GIT are beside the includer only, and may be missing", () => {
    const text = "[s]\np = /1\n[include]\npath = missing\npath = inc";
    expect(lookUp("GIT", text, ".s.p", { "/etc/inc": "[s]\np = /2" })).toBe("/2");
    expect(lookUp("GIT", text, ".s.p", { "/work/inc": "[s]\np = /2" })).toBe("/1");
  });

  test("that loop, are missing or hold a mistake are reported with file and line", () => {
    expect(lookUp("GRECS", "#include_once main\np /1;", ".p")).toBe("/1");
    expect(() => lookUp("GRECS", "#include inc", ".p", { "/etc/inc": "\n#include main" })).toThrow(
      "/etc/inc:2: include loop",
    );
    expect(() => lookUp("BIND", '\ninclude "/gone";', ".p")).toThrow("/etc/main:2: cannot read /gone");
    expect(() => lookUp("BIND", 'include "inc";', ".p", { "/etc/inc": "\n\n}" })).toThrow("/etc/inc:3:");
  });

  test("are bounded in depth and in number", () => {
    const chain = (length, copies) =>
      Object.fromEntries(
        Array.from({ length }, (_, n) => [`/${n}`, n + 1 < length ? `#include /${n + 1}\n`.repeat(copies) : ""]),
      );
    expect(() => lookUp("GRECS", "#include /0", ".p", chain(40, 1))).toThrow("includes nest over 32 deep");
    expect(() => lookUp("GRECS", "#include /0", ".p", chain(30, 2))).toThrow("more than 100000 files");
  });
});
