/** A sandbox: pid, mount and network namespaces in which the host's files are read-only. */
import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { addGroup, addTestAccounts, addUser, type Identity, identityOf, type NewUser } from "./accounts.ts";
import { quote, utf8 } from "./bytes.ts";
import { cacheRoot, projectRoot } from "./cache.ts";
import { Command, type Outcome, runBlocking } from "./command.ts";
import { SandboxObserver } from "./observer.ts";
import { unpackPackages } from "./peers.ts";
import { compile } from "./programs.ts";
import { parseCollected, type SyslogRecord } from "./syslog.ts";

export interface SandboxOptions {
  /** False for a PID 1 that leaves orphans as zombies. */
  reaps?: boolean;
  /** Makes /etc, /usr and /var writable. The changes end with the sandbox. */
  overlay?: boolean;
  /** Adds alice, bob and crew. Implies `overlay`. */
  accounts?: boolean;
  /** Debian packages whose files appear in their usual places. Implies `overlay`. */
  packages?: readonly string[];
}

export interface RunOptions {
  /** Added to PATH and HOME; undefined removes a variable. */
  env?: Record<string, string | undefined>;
  user?: string | Identity;
  cwd?: string;
  /** Without it, `run` gives the command /dev/null. */
  input?: string | Uint8Array;
  /** Runs it as the foreground job of a pseudo-terminal of 24 by 80, whose output is all `stdout`. */
  terminal?: boolean;
  /** Runs it as PID 1 of a nested pid namespace. The sandbox still sees its processes, by other pids. */
  pid1?: boolean;
}

const KIT = "/tmp/.sandbox";
const BIN = `${KIT}/bin`;
const TOOLS = ["daemonbox", "start-stop-daemon", "supervise-daemon", "genrc", "daemonproxy"];

/** Paths inside every sandbox, which every user can run. */
export const paths = {
  bin: BIN,
  binary: `${KIT}/dist/daemonbox`,
  probe: `${BIN}/probe`,
  daemon: `${BIN}/daemon`,
  caller: `${BIN}/caller`,
} as const;

export function needsOverlay(options: SandboxOptions): boolean {
  return Boolean(options.overlay || options.accounts || options.packages);
}

export class Sandbox extends SandboxObserver {
  private constructor(
    private readonly init: Bun.Subprocess<"pipe">,
    private readonly hostPid: number,
  ) {
    super(`/proc/${hostPid}/root`);
  }

  static async open(options: SandboxOptions = {}): Promise<Sandbox> {
    const program = compile("sandbox-init");
    const dist = join(projectRoot, "dist");
    mkdirSync(dist, { recursive: true });
    const binds = [projectRoot, projectRoot, cacheRoot, cacheRoot, dist, `${KIT}/dist`];
    const env = { BINDS: binds.join("\n"), ...(options.reaps === false ? {} : { REAPS: "1" }) };
    const init = Bun.spawn([program], { argv0: "sandbox-init", env, stdin: "pipe", stdout: "pipe", stderr: "pipe" });
    const hostPid = Number(await new Response(init.stdout).text());
    if (!hostPid) throw new Error(await new Response(init.stderr).text());
    const box = new Sandbox(init, hostPid);
    try {
      box.furnish(options);
    } catch (error) {
      await box.close();
      throw error;
    }
    return box;
  }

  /** Ends every process in the sandbox, and waits until they are gone. */
  async close(): Promise<void> {
    await this.init.stdin.end();
    await this.init.exited;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.close();
  }

  private furnish(options: SandboxOptions): void {
    this.mkdir(this.dir, 0o777);
    for (const name of ["probe", "daemon", "caller"]) this.addProgram(name);
    const isBuilt = existsSync(join(projectRoot, "dist/daemonbox"));
    for (const tool of TOOLS) {
      if (isBuilt) this.symlink(paths.binary, `${BIN}/${tool}`);
      // A dangling link would let PATH lead on to the system's tool, and tests pass on that.
      else this.script(`${BIN}/${tool}`, "echo 'dist/daemonbox is missing: run npm run build' >&2; exit 125");
    }
    if (needsOverlay(options)) this.mountOverlays();
    if (options.packages) this.addPackages(options.packages);
    if (options.accounts) addTestAccounts(this);
  }

  private mountOverlays(): void {
    this.setUp(`for name in etc usr var bin sbin lib lib64; do
      if [ -L /$name ] || [ ! -d /$name ]; then continue; fi
      layer=${KIT}/layers/$name
      mkdir -p $layer/upper $layer/work
      mount -n -t overlay -o lowerdir=/$name,upperdir=$layer/upper,workdir=$layer/work overlay /$name
    done`);
  }

  /** Lays Debian packages over the overlays. No maintainer script runs. */
  addPackages(names: readonly string[]): void {
    this.setUp(`cd ${quote(utf8(unpackPackages(names)))}
      tar -cf - * | tar -xf - -C / --keep-directory-symlink --no-overwrite-dir --no-same-owner`);
  }

  /** Compiles a program (see `compile`), puts it on the PATH and returns its path. */
  addProgram(nameOrPath: string): string {
    const program = compile(nameOrPath);
    return this.write(`${BIN}/${basename(program)}`, readFileSync(program), 0o755);
  }

  addUser(name: string, user?: NewUser): number {
    return addUser(this, name, user);
  }

  addGroup(name: string, gid?: number): number {
    return addGroup(this, name, gid);
  }

  private settings(argv: readonly string[], options: RunOptions, hasInput: boolean): string[] {
    const env = { PATH: `${BIN}:/usr/sbin:/usr/bin:/sbin:/bin`, HOME: this.dir, ...options.env };
    const user = typeof options.user === "string" ? identityOf(this, options.user) : options.user;
    return [
      `sandbox=${this.hostPid}`,
      `directory=${this.path(options.cwd ?? this.dir)}`,
      ...argv.map((argument) => `argument=${argument}`),
      ...Object.entries(env).flatMap(([name, value]) => (value === undefined ? [] : [`variable=${name}=${value}`])),
      ...(user ? [`user=${[user.uid, user.gid, ...(user.groups ?? [])].join(" ")}`] : []),
      ...(hasInput ? ["input="] : []),
      ...(options.terminal ? ["terminal="] : []),
      ...(options.pid1 ? ["init="] : []),
    ];
  }

  /** Starts a command, with its input left open, and returns once it is executing. */
  async spawn(argv: readonly string[], options: RunOptions = {}): Promise<Command> {
    const command = new Command(this.settings(argv, options, true));
    if (options.input !== undefined) command.write(options.input);
    await command.started;
    return command;
  }

  /** Runs a command until it exits, whoever still holds its output. */
  async run(argv: readonly string[], options: RunOptions = {}): Promise<Outcome> {
    const command = new Command(this.settings(argv, options, options.input !== undefined));
    if (options.input !== undefined) command.write(options.input);
    command.closeInput();
    await command.started;
    return await command.exited;
  }

  sh(script: string, options: RunOptions = {}): Promise<Outcome> {
    return this.run(["/bin/sh", "-c", script], options);
  }

  /** Runs a command that must succeed, and returns its standard output. */
  async must(argv: readonly string[], options: RunOptions = {}): Promise<string> {
    const outcome = await this.run(argv, options);
    if (outcome.code !== 0) throw new Error(`${argv.join(" ")} failed: ${JSON.stringify(outcome)}`);
    return outcome.stdout;
  }

  /** Runs a short script that must succeed and must leave nothing running. */
  setUp(script: string): void {
    runBlocking(this.settings(["/bin/sh", "-ec", script], {}, false));
  }

  /** Signals a process, or with a negative pid a group. Throws if there is none. */
  kill(pid: number, signal: string | number = "TERM"): void {
    if (!Number.isInteger(pid) || Math.abs(pid) < 2) throw new Error(`${pid} is not a process to signal`);
    this.setUp(`kill -${String(signal).replace(/^SIG/, "")} ${pid}`);
  }

  resizeTerminal(command: Command, rows: number, columns: number): void {
    this.setUp(`stty -F ${command.terminal} rows ${rows} cols ${columns}`);
  }

  /** Listens on the sandbox's /dev/log, and returns a function that gives the records so far. */
  collectSyslog(): () => SyslogRecord[] {
    this.setUp(`${this.addProgram("sandbox-syslog")} /dev/log ${KIT}/syslog`);
    return () => parseCollected(this.read(`${KIT}/syslog`));
  }
}
