import { paths } from "../support/sandbox.ts";

export const PIDFILE = "/run/supervise-web.pid";
export const silentSuccess = { code: 0, signal: null, stdout: "", stderr: "" };

/** The test daemon, logging to `log`. */
export const daemon = (box, ...words) => [paths.daemon, "--", "--log", box.path("log"), ...words];
export const shell = (script) => ["/bin/sh", "--", "-c", script];

export const supervise = (box, words, options) => box.run(["supervise-daemon", "web", ...words], options);
export const stop = (box, options) => supervise(box, ["--stop"], options);

/** Starts the service `web`, and gives its supervisor's pid. `prefix` is a command that goes before ours. */
export async function start(box, words, { prefix = [], ...options } = {}) {
  await box.must([...prefix, "supervise-daemon", "web", "--start", ...words], options);
  return Number(box.read(PIDFILE));
}

/** The pid of the test daemon's nth run, once it handles signals. */
export const nthRun = async (box, nth) => (await box.waitForEvent("log", "start", nth)).pid;
export const runs = (box) => box.events("log").filter(({ event }) => event === "start");

export const waitForNote = (box, syslog, pattern) =>
  box.waitFor(`a note like ${pattern}`, () => syslog().find(({ message }) => pattern.test(message)));

/** Every file under /run, and every supervisor and test daemon. */
export async function traces(box) {
  const files = (await box.must(["find", "/run", "!", "-type", "d"])).split("\n").filter(Boolean);
  const processes = [...box.processes("supervise-daemo"), ...box.processes("daemon")];
  return [...files, ...processes.map(({ name }) => name)];
}
