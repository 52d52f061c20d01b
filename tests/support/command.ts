/** A command in a sandbox: the test's side of programs/sandbox-enter.c. */
import { constants } from "node:os";
import { toBuffer, wholeLines } from "./bytes.ts";
import { compile } from "./programs.ts";
import { waitFor } from "./wait.ts";

export interface Outcome {
  /** Null if a signal ended the command. */
  code: number | null;
  /** A name such as "TERM", or null. */
  signal: string | null;
  stdout: string;
  stderr: string;
}

const HEADER_SIZE = 5;
const ENTER = "sandbox-enter";
let enterProgram: string | undefined;

function enter(): string[] {
  enterProgram ??= compile(ENTER);
  return [enterProgram];
}

function encodeRequest(settings: string[]): Buffer {
  if (settings.some((setting) => setting.includes("\0"))) throw new Error("a command cannot hold a NUL byte");
  const body = toBuffer(`${settings.join("\0")}\0`);
  const size = Buffer.alloc(4);
  size.writeUInt32LE(body.length);
  return Buffer.concat([size, body]);
}

/** Hands each whole frame to `take`, and returns what is left. */
function decodeFrames(data: Buffer, take: (kind: string, text: string) => void): Buffer {
  let rest = data;
  while (rest.length >= HEADER_SIZE) {
    const end = HEADER_SIZE + rest.readUInt32LE(1);
    if (rest.length < end) break;
    take(rest.toString("latin1", 0, 1), rest.toString("latin1", HEADER_SIZE, end));
    rest = rest.subarray(end);
  }
  return rest;
}

function signalName(number: number): string {
  const entry = Object.entries(constants.signals).find(([, value]) => value === number);
  return entry?.[0].slice("SIG".length) ?? String(number);
}

/** Runs a short command that leaves nothing running, and throws if it fails. */
export function runBlocking(settings: string[]): void {
  const result = Bun.spawnSync(enter(), { argv0: ENTER, stdin: encodeRequest(settings), env: {} });
  let complaint = result.stderr.toString();
  let succeeded = false;
  decodeFrames(result.stdout, (kind, text) => {
    if (kind === "2") complaint += text;
    if (kind === "x") succeeded = text.startsWith("0 ");
  });
  if (!succeeded) throw new Error(`a command in the sandbox failed: ${complaint.trim()}`);
}

export class Command {
  /** Its pid inside the sandbox. */
  pid = 0;
  /** The path of its pseudo-terminal, if it has one. */
  terminal = "";
  /** All output so far. It grows on after the exit, while a daemon holds the pipe. */
  stdout = "";
  stderr = "";
  /** From fork to exit, measured inside the sandbox. */
  elapsedMs = Number.NaN;
  /** Set once the command has exited. */
  outcome: Outcome | undefined;

  private readonly start = Promise.withResolvers<void>();
  private readonly exit = Promise.withResolvers<Outcome>();
  readonly started: Promise<void> = this.start.promise;
  readonly exited: Promise<Outcome> = this.exit.promise;
  private readonly relay: Bun.Subprocess<"pipe", "pipe", "pipe">;
  private unreadLines: string[] = [];
  private unsplitOutput = "";

  constructor(settings: string[]) {
    const request = encodeRequest(settings);
    this.relay = Bun.spawn(enter(), { argv0: ENTER, stdin: "pipe", stdout: "pipe", stderr: "pipe", env: {} });
    this.write(request);
    this.exited.catch(() => {}); // Most tests never ask how a command in the background ended.
    this.follow().catch((error: unknown) => {
      this.start.reject(error);
      this.exit.reject(error);
    });
  }

  /** Sends input, or keys to a terminal. What a command leaves unread is dropped. */
  write(input: string | Uint8Array): void {
    const data = typeof input === "string" ? toBuffer(input) : input;
    this.tolerateClosedInput(() => this.relay.stdin.write(data));
    this.tolerateClosedInput(() => this.relay.stdin.flush());
  }

  closeInput(): void {
    this.tolerateClosedInput(() => this.relay.stdin.end());
  }

  /** The next line of standard output, without its newline. */
  async readLine(): Promise<string> {
    const takeLine = (): [string] | undefined => {
      if (this.unreadLines.length === 0) {
        this.unreadLines = wholeLines(this.unsplitOutput).reverse();
        this.unsplitOutput = this.unsplitOutput.slice(this.unsplitOutput.lastIndexOf("\n") + 1);
      }
      const line = this.unreadLines.pop();
      return line === undefined ? undefined : [line];
    };
    return (await this.waitForStreams("a line of output", takeLine))[0];
  }

  /** Reads lines up to and including the first that equals or matches `last`. */
  async readUntil(last: string | RegExp): Promise<string[]> {
    const lines: string[] = [];
    for (;;) {
      const line = await this.readLine();
      lines.push(line);
      if (typeof last === "string" ? line === last : last.test(line)) return lines;
    }
  }

  /** Waits until a stream, from its beginning, contains or matches `wanted`. */
  async waitForOutput(wanted: string | RegExp, stream: "stdout" | "stderr" = "stdout"): Promise<void> {
    const isThere = (): boolean =>
      typeof wanted === "string" ? this[stream].includes(wanted) : wanted.test(this[stream]);
    await this.waitForStreams(`${wanted} on ${stream}`, isThere);
  }

  private async waitForStreams<T>(description: string, condition: () => T | false | undefined): Promise<T> {
    return await waitFor(description, () => {
      const value = condition();
      if (value) return value;
      const seen = { code: this.outcome?.code, stdout: this.stdout.slice(-1000), stderr: this.stderr.slice(-1000) };
      throw new Error(`so far ${JSON.stringify(seen)}`);
    });
  }

  private tolerateClosedInput(action: () => unknown): void {
    (async () => await action())().catch(() => {});
  }

  private async follow(): Promise<void> {
    let pending: Buffer = Buffer.alloc(0);
    for await (const chunk of this.relay.stdout) {
      pending = decodeFrames(Buffer.concat([pending, chunk]), (kind, text) => this.takeFrame(kind, text));
    }
    if (this.pid === 0) throw new Error(`cannot enter the sandbox: ${await new Response(this.relay.stderr).text()}`);
    if (!this.outcome) throw new Error("the sandbox ended before the command did");
  }

  private takeFrame(kind: string, text: string): void {
    if (kind === "1") {
      this.stdout += text;
      this.unsplitOutput += text;
    } else if (kind === "2") {
      this.stderr += text;
    } else if (kind === "p") {
      const [pid, terminal = ""] = text.split(" ");
      this.pid = Number(pid);
      this.terminal = terminal;
      this.start.resolve();
    } else {
      const [status = 0, nanoseconds = 0] = text.split(" ").map(Number);
      const signal = status & 0x7f;
      const ending = signal ? { code: null, signal: signalName(signal) } : { code: status >> 8, signal: null };
      this.elapsedMs = nanoseconds / 1e6;
      this.outcome = { ...ending, stdout: this.stdout, stderr: this.stderr };
      this.exit.resolve(this.outcome);
    }
  }
}
