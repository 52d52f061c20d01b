import type { RunOptions } from "../support/box.ts";
import type { Sandbox } from "../support/sandbox.ts";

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
