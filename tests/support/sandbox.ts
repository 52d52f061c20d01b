/** What an end-to-end test imports. docs/testing.md is the guide. */
import { test } from "bun:test";
import { needsOverlay, Sandbox, type SandboxOptions } from "./box.ts";
import { unpackPackages } from "./peers.ts";
import { compile } from "./programs.ts";

export { accounts } from "./accounts.ts";
export { paths, Sandbox } from "./box.ts";
export { quote, utf8, wholeLines } from "./bytes.ts";
export { projectRoot } from "./cache.ts";
export type { Command, Outcome } from "./command.ts";
export type { Inherited } from "./programs.ts";
export { waitFor } from "./wait.ts";

export interface TestOptions extends SandboxOptions {
  /** The test needs real root: other users, devices or raised priorities. The overlays imply it. */
  root?: boolean;
  /** Programs of the host that the test runs, by name or path. */
  programs?: readonly string[];
  timeoutMs?: number;
}

type Body = (box: Sandbox) => unknown;

const TIMEOUT_MS = 60_000;
const SYSTEM_PATH = "/usr/sbin:/usr/bin:/sbin:/bin";
const lackByNeed = new Map<string, string | undefined>();

/** Tries once in this process to meet a need, and gives the reason if that fails. */
function lack(need: string, meet: () => unknown): string | undefined {
  if (!lackByNeed.has(need)) {
    try {
      meet();
      lackByNeed.set(need, undefined);
    } catch (error) {
      lackByNeed.set(need, `needs ${need}: ${(error as Error).message.trim().replaceAll("\n", "; ")}`);
    }
  }
  return lackByNeed.get(need);
}

function whyUnable(options: TestOptions): string | undefined {
  if ((options.root || needsOverlay(options)) && process.geteuid?.() !== 0) return "needs root";
  const missing = options.programs?.find((program) => !Bun.which(program, { PATH: SYSTEM_PATH }));
  if (missing) return `needs ${missing}`;
  const init = compile("sandbox-init");
  const { packages } = options;
  return (
    lack("namespaces", () => {
      const trial = Bun.spawnSync([init], { env: { BINDS: "" } });
      if (!trial.success) throw new Error(trial.stderr.toString());
    }) ??
    (packages && lack(`Debian's ${packages.join(", ")}`, () => unpackPackages(packages)))
  );
}

/** Declares a test that cannot run on this machine. In CI, where all must run, it fails. */
export function skipTest(name: string, reason: string): void {
  const fail = (): never => {
    throw new Error(`cannot be skipped in CI: ${reason}`);
  };
  if (process.env.CI === "true") test(name, fail);
  else test.skip(`${name} (skipped: ${reason})`, fail);
}

/** Declares a test that runs in a sandbox of its own. */
export function sandboxTest(name: string, body: Body): void;
export function sandboxTest(name: string, options: TestOptions, body: Body): void;
export function sandboxTest(name: string, ...rest: [Body] | [TestOptions, Body]): void {
  const [options, body]: [TestOptions, Body] = rest.length === 1 ? [{}, rest[0]] : rest;
  const reason = whyUnable(options);
  if (reason) {
    skipTest(name, reason);
    return;
  }
  const timeoutMs = options.timeoutMs ?? TIMEOUT_MS;
  const run = async (): Promise<void> => {
    await using box = await Sandbox.open(options);
    const overdue = Promise.withResolvers<never>();
    const timer = setTimeout(() => {
      const running = box.processes().map(({ pid, state, argv }) => `\n  ${pid} ${state} ${argv.join(" ")}`);
      overdue.reject(new Error(`timed out after ${timeoutMs} ms; still running:${running.join("")}`));
    }, timeoutMs);
    try {
      await Promise.race([body(box), overdue.promise]);
    } finally {
      clearTimeout(timer);
    }
  };
  test(name, run, timeoutMs + TIMEOUT_MS); // Our own timer comes first, so that the sandbox is closed.
}
