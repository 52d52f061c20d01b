import { expect } from "bun:test";
import { commands, toolSummaries } from "../../packages/cli/src/commands.ts";
import { paths, sandboxTest } from "../support/sandbox.ts";

sandboxTest("plain daemonbox shows the commands and the tools, under any name", async (box) => {
  const help = await box.must(["daemonbox"]);
  for (const name of [...Object.keys(commands), ...Object.keys(toolSummaries)])
    expect(help).toMatch(RegExp(`^ +${name}  `, "m"));
  expect(help).not.toMatch(/check-state|\x1b/);
  const other = box.symlink(paths.binary, "box-1.0");
  for (const argv of [["daemonbox", "--help"], ["daemonbox", "help"], [other]]) expect(await box.must(argv)).toBe(help);
  expect(await box.must([other, "--version"])).toMatch(/^daemonbox \d+\.\d+\.\d+\n$/);
  expect(await box.must([other, "run", "echo", "hi"])).toBe("hi\n");
});

sandboxTest("each tool can be the first argument", async (box) => {
  const other = box.symlink(paths.binary, "box-1.0");
  for (const tool of Object.keys(toolSummaries)) {
    const outcome = await box.run([other, tool, "--help"]);
    expect(outcome).toEqual(await box.run([tool, "--help"]));
    expect(outcome.stdout).not.toContain("uninstall");
  }
});

sandboxTest("each command's help lists its options", async (box) => {
  for (const [name, { options }] of Object.entries(commands)) {
    const help = await box.must(["daemonbox", name, "--help"]);
    expect(help).toContain(`USAGE daemonbox ${name} `);
    for (const option of Object.keys(options)) expect(help).toContain(`--${option}`);
  }
});

sandboxTest("a mistake is an error that suggests the right word", async (box) => {
  const mistakes = [
    ["stauts", "unknown command 'stauts'\n  did you mean status?"],
    ["supervise", "unknown command 'supervise'\n  did you mean supervise-daemon?"],
    ["constructor", "unknown command 'constructor'\n  see daemonbox --help"],
    ["\x1b[2J", "unknown command '\\x1b[2J'\n  see daemonbox --help"],
    ["--verison", "unknown option '--verison'\n  did you mean --version?"],
    ["status --jso", "unknown option '--jso'\n  did you mean --json?"],
    ["status -json", "unknown option '-json'\n  did you mean --json?"],
    ["status --no-json", "unknown option '--no-json'\n  see daemonbox status --help"],
    ["status --json=false", "option --json takes no value\n  see daemonbox status --help"],
    ["status a b", "unexpected argument 'b'\n  see daemonbox status --help"],
    ["run --maxRestarts=3 true", "unknown option '--maxRestarts'\n  did you mean --max-restarts?"],
    ["run --user", "option --user needs a value\n  see daemonbox run --help"],
    ["run --", "run needs a COMMAND\n  see daemonbox run --help"],
    ["install bin --froce", "unknown option '--froce'\n  did you mean --force?"],
    ["install", "install needs a DIR\n  see daemonbox install --help"],
  ];
  for (const [words, message] of mistakes) {
    const outcome = await box.run(["daemonbox", ...words.split(" ")]);
    expect(outcome).toEqual({ code: 2, signal: null, stdout: "", stderr: `daemonbox: ${message}\n` });
  }
});

sandboxTest("colour is for a terminal, and NO_COLOR turns it off", async (box) => {
  for (const word of ["--help", "stauts"]) {
    const onTerminal = async (env) => (await box.run(["daemonbox", word], { terminal: true, env })).stdout;
    expect(await onTerminal({})).toContain("\x1b[");
    expect(await onTerminal({ NO_COLOR: "yes" })).not.toContain("\x1b");
  }
});

sandboxTest("output that cannot be written is a failure", async (box) => {
  expect(await box.sh("daemonbox status --json >&-")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("cannot write to standard output"),
  });
});
