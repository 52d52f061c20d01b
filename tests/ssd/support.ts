import { expect } from "bun:test";
import { paths, Sandbox, sandboxTest } from "../support/sandbox.ts";

export const DPKG_TOOL = "/sbin/start-stop-daemon";

/** Runs start-stop-daemon with a line as a shell would split it. `under` is a command that then execs the tool. */
export function ssd(box, line, { under = "", ...options } = {}) {
  return box.sh(`exec ${under} start-stop-daemon ${line}`, options);
}

/** The same, and the exit code must be `code`. */
export async function expectSsd(box, line, code, options) {
  const outcome = await ssd(box, line, options);
  expect({ line, ...outcome }).toMatchObject({ line, code });
  return outcome;
}

/** Starts the test daemon by itself, with the pidfile NAME.pid and the log NAME.log, and returns its pid. */
export async function startDaemon(box, name, words = [], { program = paths.daemon, ...options } = {}) {
  const files = ["--pidfile", box.path(`${name}.pid`), "--log", box.path(`${name}.log`)];
  await box.must([program, "--fork", ...files, ...words], options);
  box.chmod(`${name}.pid`, 0o644);
  return await box.waitForPid(`${name}.pid`);
}

/** The signals that a test daemon has logged. */
export function signalsIn(box, log) {
  return box.events(log).flatMap(({ event }) => (/^[A-Z\d]/.test(event) ? event : []));
}

/** Keeps the lines that scripts read. Of the others, whose wording is our own, only the number counts. */
function comparable(stdout) {
  return stdout
    .replace(/^(Would start \S+ ).*/gm, "$1")
    .replace(/^(Would send signal \d+ to )\d+/gm, "$1PID")
    .replace(/^(No .*pid )\d+/gm, "$1PID")
    .replace(/^(?!Would |No .* none killed\.$|.* already running\.$).+/gm, "(a line)");
}

/**
 * Plays a scenario in two sandboxes, through our tool and through dpkg's. The exit code and streams of each `run`
 * must agree, and so must whatever the scenario passes to `note`.
 */
export function sameAsDpkg(name, options, scenario) {
  const play = async (box) => {
    const transcript = [];
    const run = async (line, code, runOptions) => {
      const outcome = await expectSsd(box, line, code, runOptions);
      transcript.push({ step: transcript.length, stdout: comparable(outcome.stdout), warns: outcome.stderr !== "" });
      return outcome;
    };
    await scenario(box, run, (observation) => transcript.push(observation));
    return transcript;
  };
  sandboxTest(`as dpkg's: ${name}`, { ...options, programs: [DPKG_TOOL, "dpkg"] }, async (box) => {
    await using peer = await Sandbox.open(options);
    peer.symlink(DPKG_TOOL, `${paths.bin}/start-stop-daemon`);
    expect((await ssd(peer, "--version")).stdout).toContain("for Debian");
    const theirs = await play(peer);
    expect(await play(box)).toEqual(theirs);
  });
}

/** Declares a test whose `run` is `expectSsd` in OpenRC's dialect. */
export function openrcDialectTest(name, options, body) {
  sandboxTest(`openrc: ${name}`, options, (box) =>
    body(box, (line, code, { env, ...rest } = {}) =>
      expectSsd(box, line, code, { ...rest, env: { DAEMONBOX_SSD_DIALECT: "openrc", ...env } }),
    ),
  );
}
