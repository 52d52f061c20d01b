/** Talking to a daemonproxy in a sandbox. Lines spell a TAB as `|`. */
import { connect } from "node:net";
import { join } from "node:path";
import { projectRoot, waitFor } from "../support/sandbox.ts";

export const tabs = (text) => text.replaceAll("|", "\t");
export const bars = (text) => text.replaceAll("\t", "|");
export const linesOf = (...lines) => tabs(`${lines.join("\n")}\n`);

export const program = (box, name) => box.addProgram(join(projectRoot, `tests/daemonproxy/programs/${name}.c`));

/** One controller. `text()` gives all that it has received. */
class Conversation {
  taken = 0;

  constructor(write, text) {
    this.write = write;
    this.text = text;
  }

  send(...lines) {
    this.write(linesOf(...lines));
  }

  /** The lines not yet taken, up to and with the first that equals or matches `last`. */
  until(last) {
    return waitFor(`the line ${last}`, () => {
      const lines = bars(this.text().slice(this.taken)).split("\n").slice(0, -1);
      const count = 1 + lines.findIndex((line) => (typeof last === "string" ? line === last : last.test(line)));
      if (count === 0) throw new Error(`so far ${JSON.stringify(lines.slice(-12))}`);
      this.taken += lines.slice(0, count).join("\n").length + 1;
      return lines.slice(0, count);
    });
  }

  /** Sends commands, and gives all that comes until they are done. */
  async ask(...lines) {
    this.send(...lines, "echo|done");
    return (await this.until("done")).slice(0, -1);
  }

  /** The fields of a service's next event with that state. */
  async reaches(name, state) {
    const lines = await this.until(new RegExp(`^service\\.state\\|${name}\\|${state}\\|`));
    const [, , , time, pid, reason, value] = lines.at(-1).split("|");
    return { time: Number(time), pid: Number(pid), end: `${reason} ${value}` };
  }

  /** Defines and starts a service, and gives its pid. */
  async start(name, args, fds = "null|null|null") {
    this.send(`service.args|${name}|${args}`, `service.fds|${name}|${fds}`, `service.start|${name}`);
    return (await this.reaches(name, "up")).pid;
  }
}

/** Runs `[...before, daemonproxy, -i, ...words]`, and takes its greeting. */
export async function interactive(box, words = [], { before = [], ...options } = {}) {
  const command = await box.spawn([...before, "daemonproxy", "-i", ...words], options);
  const session = new Conversation(
    (data) => command.write(data),
    () => command.stdout,
  );
  const greeting = await session.ask();
  return Object.assign(session, {
    command,
    greeting,
    pid: command.pid,
    logs: (text) => command.waitForOutput(text, "stderr"),
  });
}

/** Connects to a control socket in the sandbox, once it is there. */
export async function client(box, path = "socket") {
  await waitFor(`socket ${path}`, () => box.exists(path));
  const socket = connect(box.hostPath(path));
  let received = "";
  socket.on("data", (data) => {
    received += data.toString("latin1");
  });
  socket.on("error", () => {});
  const closed = new Promise((resolve) => socket.on("close", resolve));
  return Object.assign(
    new Conversation(
      (data) => socket.write(data, "latin1"),
      () => received,
    ),
    { socket, closed },
  );
}

/** What each of a process's descriptors is. */
export function openFiles(box, pid) {
  return box.list(`/proc/${pid}/fd`).map((name) => box.readLink(`/proc/${pid}/fd/${name}`));
}

/** An exec-on-exit program that prints its pid and what it was told. */
export const reporter = tabs('sh|-c|echo "exec $$ $DAEMONPROXY_EXITCODE $DAEMONPROXY_ERROR"');
