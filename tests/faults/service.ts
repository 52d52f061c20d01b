/** The test daemon under any one of the tools, with the same verbs for all. The soak uses it too. */
import type { RunOptions } from "../support/box.ts";
import { paths, type Sandbox } from "../support/box.ts";
import type { Command, Outcome } from "../support/command.ts";

export const starters = ["dpkg", "openrc"] as const;
/** They go to the background, and have a start and a stop command. */
export const backgroundSupervisors = ["supervise-daemon", "genrc"] as const;
export const supervisors = [...backgroundSupervisors, "run", "daemonproxy"] as const;
export const tools = [...starters, ...supervisors] as const;
export type Tool = (typeof tools)[number];

export interface ServiceOptions {
  name?: string;
  /** Goes before each of the tool's commands. */
  prefix?: readonly string[];
  /** More options for the tool's start. */
  options?: readonly string[];
  /** More options for the test daemon. */
  flags?: readonly string[];
  /** Runs in the test daemon's place. */
  command?: readonly string[];
  user?: RunOptions["user"];
}

/** A tool with no `stop` stays in the foreground until SIGTERM. One with no `hangUp` passes SIGHUP on. */
interface CommandLines {
  start: string[];
  stop?: string[];
  hangUp?: string[];
}

export class Service {
  readonly name: string;
  readonly pidfile: string;
  readonly log: string;
  /** The last command that stayed in the foreground. */
  foreground: Command | undefined;
  private readonly lines: CommandLines;

  constructor(
    readonly box: Sandbox,
    readonly tool: Tool,
    private readonly settings: ServiceOptions = {},
  ) {
    this.name = settings.name ?? tool;
    this.pidfile = box.path(`${this.name}.pid`);
    this.log = box.path(`${this.name}.log`);
    this.lines = this.commandLines();
  }

  get staysInForeground(): boolean {
    return this.lines.stop === undefined;
  }

  private commandLines(): CommandLines {
    const { box, name, pidfile, tool } = this;
    const { options = [], flags = [] } = this.settings;
    const daemon = [paths.daemon, "--log", this.log, "--lock", box.path(`${name}.lock`), ...flags];
    const [program = "", ...rest] = this.settings.command ?? daemon;
    switch (tool) {
      case "dpkg":
      case "openrc": {
        const base = ["env", `DAEMONBOX_SSD_DIALECT=${tool}`, "start-stop-daemon", "-p", pidfile];
        // Where the pidfile is missing, OpenRC's stop takes every process of the program.
        const match = tool === "dpkg" ? [...base, "-x", program] : base;
        return {
          start: [...base, "-S", "-b", "-m", "-x", program, ...options, "--", ...rest],
          stop: [...match, "-K", "-R", "TERM/10"],
          hangUp: [...match, ...(tool === "dpkg" ? ["-K"] : []), "-s", "HUP"],
        };
      }
      case "supervise-daemon": {
        const base = [tool, name, "--pidfile", pidfile];
        return {
          start: [...base, "--start", "--respawn-max", "0", ...options, program, "--", ...rest],
          stop: [...base, "--stop"],
          hangUp: [...base, "--signal", "HUP"],
        };
      }
      case "genrc": {
        const base = [tool, "--sentinel", `--create-pidfile=${pidfile}`, "--restart-on-signal=KILL"];
        base.push("--timeout=10", ...options, "-p", name, "-c", `exec ${program} ${rest.join(" ")}`);
        return { start: [...base, "start"], stop: [...base, "stop"], hangUp: [...base, "reload"] };
      }
      case "run":
        return {
          start: ["daemonbox", tool, "--name", name, "--restart", "always", ...options, "--", program, ...rest],
        };
      case "daemonproxy": {
        const commands = [
          ["service.args", name, program, ...rest],
          ["service.auto_up", name, 1, "always"],
        ];
        const config = box.write(`${name}.conf`, commands.map((fields) => `${fields.join("\t")}\n`).join(""));
        const socket = box.path(`${name}.socket`);
        // Without a guard, a fault ends a daemonproxy.
        return {
          start: [tool, "-c", config, "-S", socket, "--exit-guard", "1", "--shutdown-on-term", "TERM/10", ...options],
          hangUp: ["daemonbox", "ctl", socket, "service.signal", name, "SIGHUP"],
        };
      }
    }
  }

  private run(words: readonly string[]): Promise<Outcome> {
    const { prefix = [], user } = this.settings;
    return this.box.run([...prefix, ...words], { user });
  }

  /** Gives nothing for a tool that stays in the foreground. */
  async start(): Promise<Outcome | undefined> {
    if (!this.staysInForeground) return await this.run(this.lines.start);
    const { prefix = [], user } = this.settings;
    this.foreground = await this.box.spawn([...prefix, ...this.lines.start], { user });
    return undefined;
  }

  async stop(): Promise<Outcome | undefined> {
    if (this.lines.stop !== undefined) return await this.run(this.lines.stop);
    await this.signalForeground("TERM");
    return await this.foreground?.exited;
  }

  /** Has the tool send SIGHUP to the daemon. */
  hangUp(): Promise<Outcome> {
    return this.lines.hangUp === undefined ? this.signalForeground("HUP") : this.run(this.lines.hangUp);
  }

  private signalForeground(signal: string): Promise<Outcome> {
    return this.box.sh(`kill -${signal} ${this.foreground?.pid}`);
  }

  events(): string[] {
    return this.box.events(this.log).map(({ event }) => event);
  }

  /** Every daemon that has started, in order. */
  runs(): number[] {
    return this.box.events(this.log).flatMap(({ pid, event }) => (event === "start" ? pid : []));
  }

  living(): number[] {
    return this.runs().filter((pid) => this.box.process(pid)?.argv.includes(this.log));
  }

  async nthRun(nth: number): Promise<number> {
    return (await this.box.waitForEvent(this.log, "start", nth)).pid;
  }

  /** Starts it, and waits for its daemon. */
  async up(): Promise<{ pid: number; supervisor: number }> {
    const before = this.runs().length;
    const outcome = await this.start();
    if (outcome?.code) throw new Error(`the start failed: ${JSON.stringify(outcome)}`);
    const pid = await this.nthRun(before + 1);
    return { pid, supervisor: this.box.process(pid)?.ppid ?? 0 };
  }
}

/** Runs the same steps for several tools at once, since most of their time is waiting. A failure names its tool. */
export async function forEach<T extends string>(
  chosen: readonly T[],
  steps: (tool: T) => Promise<void>,
): Promise<void> {
  const named = (tool: T): Promise<void> =>
    steps(tool).catch((error: Error) => {
      error.message = `${tool}: ${error.message}`;
      throw error;
    });
  await Promise.all(chosen.map(named));
}
