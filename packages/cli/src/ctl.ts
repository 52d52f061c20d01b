import type { Bytes } from "@daemonbox/core/bytes";
import { printable, quote, trimBlanks } from "@daemonbox/core/bytes";
import type { Milliseconds } from "@daemonbox/core/durations";
import { describeDuration } from "@daemonbox/core/durations";
import { Failure, UsageError } from "@daemonbox/core/failure";
import { self } from "@daemonbox/core/system/caller";
import { SocketFamily, SocketKind, waitForInput, writeAll } from "@daemonbox/core/system/descriptors";
import { check, E, failed } from "@daemonbox/core/system/errno";
import { sys } from "@daemonbox/core/system/native";
import type { LineOf } from "./command-line.ts";
import { printResult } from "./output.ts";

const longestCommand = 1023;
const longestEvent = 65536;
const patience: Milliseconds = 10_000;
/** The commands whose success is the end of the connection. */
const closingCommands: readonly Bytes[] = ["exit", "terminate"];

/** The protocol has no quoting, so what a line cannot hold is refused. */
function commandOf(fields: readonly Bytes[]): Bytes {
  const unfit = fields.find((field) => /[\t\n]/.test(field));
  if (unfit !== undefined) {
    throw new UsageError(`the field ${quote(unfit)} holds a tab or a newline`, {
      wayOut: "give each field as an argument of its own",
    });
  }
  const [name = ""] = fields;
  if (trimBlanks(name) === "" || name.startsWith("#")) throw new UsageError(`${quote(name)} is not a command`);
  const command = fields.join("\t");
  if (command.length <= longestCommand) return command;
  throw new UsageError(`the command has ${command.length} bytes, and daemonproxy takes at most ${longestCommand}`);
}

function connect(path: Bytes): number {
  const socket = check(sys.socket(SocketFamily.unix, SocketKind.stream), "cannot make a socket");
  sys.setNonBlocking(socket, true);
  const outcome = sys.connectUnix(socket, path);
  const isUnserved = outcome === E.NOENT || outcome === E.CONNREFUSED;
  check(outcome, `cannot connect to ${path}`, isUnserved ? "is a daemonproxy listening there?" : undefined);
  return socket;
}

/** The whole lines that arrive, until the connection ends. */
function* linesFrom(socket: number, path: Bytes, longestSilence?: Milliseconds): Generator<Bytes> {
  for (let rest = ""; ; ) {
    if (!waitForInput(socket, longestSilence && sys.now() + longestSilence)) {
      throw new Failure(`${path} did not answer within ${describeDuration(patience)}`);
    }
    const chunk = sys.read(socket, longestEvent);
    if (chunk === E.AGAIN || chunk === E.INTR) continue;
    if (chunk === "" || failed(chunk)) return;
    const lines = (rest + chunk).split("\n");
    rest = lines.pop() ?? "";
    if (rest.length > longestEvent) throw new Failure(`${path} does not speak daemonproxy's protocol`);
    yield* lines;
  }
}

/** A script gets the bytes as they came, and a terminal nothing that could steer it. */
function show(line: Bytes): boolean {
  return printResult(`${sys.isTerminal(1) ? line.split("\t").map(printable).join("\t") : line}\n`);
}

function follow(path: Bytes): void {
  for (const line of linesFrom(connect(path), path)) if (!show(line)) return;
}

/** Success is silent, so an echo on either side marks what belongs to the command. */
function ask(path: Bytes, fields: readonly Bytes[]): void {
  const [name = ""] = fields;
  const command = commandOf(fields);
  const mark = `daemonbox-ctl-${self.pid}-${sys.now()}`;
  const socket = connect(path);
  check(writeAll(socket, `echo\t${mark}\n${command}\necho\t${mark}\n`), `cannot write to ${path}`);

  let [marks, refusal]: [number, Bytes | undefined] = [0, undefined];
  for (const line of linesFrom(socket, path, patience)) {
    if (line === mark) {
      if (++marks === 2) break;
    } else if (marks === 1) {
      const isError = name !== "echo" && line.startsWith("error\t");
      if (isError) refusal = line.replace("\t", ": ").replaceAll("\t", " ");
      // On a terminal the message below says it.
      if (!isError || !sys.isTerminal(1)) show(line);
    }
  }
  if (refusal !== undefined) throw new Failure(refusal);
  if (marks < 2 && !closingCommands.includes(name))
    throw new Failure(`${path} closed the connection before it answered`);
}

export function ctl(line: LineOf<"ctl">): number {
  const [path = "", ...words] = line.operands;
  const fields = words[0] === "--" ? words.slice(1) : words;
  if (fields.length === 0) follow(path);
  else ask(path, fields);
  return 0;
}
