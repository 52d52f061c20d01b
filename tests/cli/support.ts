import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { RunOptions } from "../support/box.ts";
import { paths, type Sandbox } from "../support/sandbox.ts";

/** `daemonbox run OPTIONS -- COMMAND`. Options in one string are split at blanks. */
export function run(options: string | string[], ...command: string[]): string[] {
  const words = typeof options === "string" ? options.split(" ").filter(Boolean) : options;
  return ["daemonbox", "run", ...words, "--", ...command];
}

/** Runs the test daemon, which logs to `events`, and waits until it handles signals. */
export async function runDaemon(box: Sandbox, options: string | string[] = "", flags = "", settings?: RunOptions) {
  const starts = box.exists("events") ? eventsOf(box, "start").length : 0;
  const daemon = ["daemon", "--log", box.path("events"), ...flags.split(" ").filter(Boolean)];
  const supervisor = await box.spawn(run(options, ...daemon), settings);
  const { pid } = await box.waitForEvent("events", "start", starts + 1);
  return { supervisor, pid };
}

export function eventsOf(box: Sandbox, kind: string) {
  return box.events("events").filter(({ event }) => event === kind);
}

export async function listServices(box: Sandbox, settings?: RunOptions) {
  return JSON.parse(await box.must(["daemonbox", "status", "--json"], settings));
}

/** Waits until the named service's row has the given values, and returns it. */
export function waitForService(box: Sandbox, name: string, wanted: object = { state: "running" }) {
  return box.waitFor(`${name} to be ${JSON.stringify(wanted)}`, async () => {
    const row = (await listServices(box)).find((service) => service.name === name);
    return row && Object.entries(wanted).every(([key, value]) => Bun.deepEquals(row[key], value)) && row;
  });
}

export function numberedLines(count: number): string[] {
  return Array.from({ length: count }, (_, index) => `line ${index + 1}`);
}

/** How to have each resident tool supervise the test daemon, and the name that the service then has. */
export const residents = {
  run: { name: "by-run", start: (box, daemon) => box.spawn(run("--name by-run --restart always", ...daemon)) },
  "supervise-daemon": {
    name: "by-openrc",
    start: (box, [program, ...rest]) =>
      box.must(["supervise-daemon", "by-openrc", "--start", "--pidfile", box.path("s.pid"), program, "--", ...rest]),
  },
  genrc: {
    name: "daemon",
    start: (box, daemon) =>
      box.must([
        "genrc",
        "--sentinel",
        "--restart-on-signal=KILL",
        "-p",
        "daemon",
        "-c",
        `exec ${daemon.join(" ")}`,
        "--create-pidfile",
        box.path("g.pid"),
        "start",
      ]),
  },
  daemonproxy: {
    name: "by-proxy",
    start: (box, daemon) => {
      box.write("proxy.conf", `service.args\tby-proxy\t${daemon.join("\t")}\nservice.auto_up\tby-proxy\t1\talways\n`);
      return box.spawn(["daemonproxy", "-c", "proxy.conf", "-S", box.path("socket")]);
    },
  },
};

export function fixture(tool: string): string {
  return readFileSync(join(import.meta.dir, `fixtures/format-1/${tool}.state`), "latin1");
}

/** Starts a process that holds a journal as a supervisor would. Unless `isCopy`, the journal names that process. */
export async function holdState(box: Sandbox, journal: string, { isCopy = false, wrapper = [], residence = {} } = {}) {
  if (!box.exists(`${paths.bin}/hold-state`)) box.addProgram(join(import.meta.dir, "hold-state.c"));
  const holder = await box.spawn([...wrapper, "hold-state"]);
  holder.write(isCopy ? journal : `${journal}${JSON.stringify({ residence: { pid: holder.pid, ...residence } })}\n`);
  holder.closeInput();
  await holder.waitForOutput("held");
  return holder.pid;
}
