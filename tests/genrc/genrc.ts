/** What genrc's end-to-end tests share. */
import type { RunOptions, Sandbox } from "../support/box.ts";

export const silence = { code: 0, signal: null, stdout: "", stderr: "" };

/** An init script: genrc with fixed options, to be called with a verb and any further options. */
export function initScript(box: Sandbox, options: string[], runOptions: RunOptions = {}) {
  return (...words: string[]) => box.run(["genrc", ...options, ...words], runOptions);
}

/** Starts a forking daemon that logs to `NAME.log`, and gives its pid, which is also in `NAME.pid`. */
export async function startDaemon(box: Sandbox, name: string, ...options: string[]): Promise<number> {
  await box.must(["daemon", "--fork", "--pidfile", `${name}.pid`, "--log", `${name}.log`, ...options]);
  return box.waitForPid(`${name}.pid`);
}

/** Starts a sentinel with the pid file `app.pid`. */
export async function startSentinel(box: Sandbox, command: string, ...options: string[]) {
  const fixed = ["--sentinel", "--create-pidfile=app.pid", "-p", "app", "-c", command, ...options];
  await box.must(["genrc", ...fixed, "start"]);
  const pid = await box.waitForPid("app.pid");
  return { app: initScript(box, fixed), pid, sentinel: box.process(pid).ppid };
}

export function eventsIn(box: Sandbox, log: string): string[] {
  return box.events(log).map(({ event }) => event);
}

export function sentinelsIn(box: Sandbox): number[] {
  return box.processes().flatMap(({ pid, argv }) => (argv[0] === "genrc" ? pid : []));
}

export function numberedLines(count: number): string[] {
  return Array.from({ length: count }, (_, index) => `line ${index + 1}`);
}
