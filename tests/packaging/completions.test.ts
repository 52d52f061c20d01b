import { expect } from "bun:test";
import { completions } from "@daemonbox/build/generated-files";
import { programs, tablesByProgram } from "@daemonbox/build/manuals/catalog";
import { type Sandbox, sandboxTest } from "../support/sandbox.ts";

/** What is typed before Tab, and what Tab adds to it. */
const rows = [
  ["daemonbox unin", "stall"],
  ["daemonbox supervise-", "daemon"],
  ["daemonbox --ver", "sion"],
  ["daemonbox install fo", "lder/"],
  ["daemonbox status --j", "son"],
  ["daemonbox status fo", ""],
  ["daemonbox run --restart on", "-failure"],
  ["daemonbox run --restart=al", "ways"],
  ["daemonbox run --env A=b:c --user ali", "ce"],
  ["daemonbox run --name x prob", "e"],
  ["daemonbox run --log for", "tune"],
  ["daemonbox run --max-restarts for", ""],
  ["daemonbox genrc --kill-mode mi", "xed"],
  ["genrc --pidfile=x logh", "up"],
  ["genrc -k gr", "oup"],
  ["genrc --signal-stop WIN", "CH"],
  ["genrc --group cre", "w"],
  ["daemonproxy --config for", "tune"],
  ["supervise-daemon web --chdir fo", "lder/"],
  ["start-stop-daemon --stop --remove-p", "idfile"],
  ["start-stop-daemon --stdo", ""],
];

const longOptions = (table) =>
  Object.entries(table).flatMap(([name, { aliases = [] }]) => [name, ...aliases].map((long) => `--${long}`));

type Completer = (typed: string, key?: "one" | "all") => Promise<string>;

/** Types into a line editor, and has the shell print the line in place of running it. */
async function lineEditor(box: Sandbox, argv: string[], setUp: string, env): Promise<Completer> {
  box.write("set-up", `PS1=; show() { printf '\\n<%s> %s\\n' "$1" "\${*:2}"; }; ${setUp}`);
  const shell = await box.spawn(argv, { terminal: true, env: { TERM: "dumb", ...env } });
  shell.write(". ./set-up; show ready\n");
  await shell.waitForOutput("<ready>");
  let count = 0;
  return async (typed, key = "one") => {
    const answer = new RegExp(`<${++count}> (.*)\r`);
    shell.write(`${typed}${key === "one" ? "\t" : "\x1b*"}\x01show ${count} \n`);
    await shell.waitForOutput(answer);
    return answer.exec(shell.stdout)[1];
  };
}

const shells = {
  bash: {
    packages: undefined,
    open: (box, env) =>
      lineEditor(box, ["bash", "--norc"], "for file in {share,share/daemonbox}/bash*/*/*; do . $file; done", env),
  },
  zsh: {
    packages: ["zsh", "zsh-common"],
    open: (box, env) =>
      lineEditor(
        box,
        ["zsh", "-f"],
        `fpath=($PWD/{share,share/daemonbox}/zsh/site-functions $fpath); autoload compinit; compinit -u -D
         bindkey -e; setopt no_auto_remove_slash; zle -C all complete-word _generic; bindkey '^[*' all
         zstyle ':completion:all:*' completer _all_matches _complete; zstyle ':completion:all:*' insert true`,
        env,
      ),
  },
  fish: {
    packages: ["fish", "fish-common", "libpcre2-32-0"],
    open:
      (box, env): Completer =>
      async (typed) => {
        const script = "set fish_complete_path {share,share/daemonbox}/fish/*; complete -C $argv[1]";
        const { stdout, stderr } = await box.run(["fish", "--no-config", "-c", script, typed], { env });
        expect(stderr).toBe("");
        const [, before, current] = /(.* )(.*)/.exec(typed);
        // Fish also lists loose matches, which Tab takes only when nothing begins with the word.
        const matches = stdout.split("\n").map((line) => line.split("\t")[0]);
        return before + ([...new Set(matches.filter((match) => match.startsWith(current)))].join(" ") || current);
      },
  },
};

for (const [name, { packages, open }] of Object.entries(shells)) {
  const prepare = (box: Sandbox, dialect: string): Promise<Completer> => {
    for (const { path, text } of programs.flatMap(completions)) box.write(path, text);
    box.mkdir("folder");
    box.write("fortune", "");
    return open(box, { DAEMONBOX_SSD_DIALECT: dialect });
  };

  sandboxTest(`${name} completes commands, options and values`, { packages, accounts: true }, async (box) => {
    const complete = await prepare(box, "dpkg");
    const lines = [];
    for (const [typed] of rows) lines.push(await complete(typed));
    expect(lines).toEqual(rows.map((row) => row.join("")));
  });

  sandboxTest(`${name} offers every option, in the machine's dialect`, { packages }, async (box) => {
    const complete = await prepare(box, "openrc");
    const tables = {
      "start-stop-daemon": tablesByProgram["start-stop-daemon"].openrc,
      "supervise-daemon": tablesByProgram["supervise-daemon"][""],
      genrc: tablesByProgram.genrc[""],
      "daemonbox daemonproxy": tablesByProgram.daemonproxy[""],
      "daemonbox run": tablesByProgram.daemonbox.run,
    };
    for (const [command, table] of Object.entries(tables)) {
      const offered = (await complete(`${command} --`, "all")).match(/--[\w-]+/g);
      expect([...new Set(offered)].sort()).toEqual(longOptions(table).sort());
    }
  });
}
