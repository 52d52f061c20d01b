/** A build that cannot go on, with a message that is complete without a stack trace. */
export class BuildError extends Error {}

/** States something that the build relies on. `otherwise` says what has changed if it no longer holds. */
export function assume(holds: unknown, otherwise: string): asserts holds {
  if (!holds) throw new BuildError(otherwise);
}

export interface RunOptions {
  cwd?: string;
  env?: Record<string, string>;
}

/** Runs a program and returns what it printed. Its messages are shown only if it fails. */
export function run(command: string[], { cwd, env }: RunOptions = {}): string {
  const [program = ""] = command;
  assume(Bun.which(program), `${program} is not installed, and the build needs it`);
  const { success, stdout, stderr } = Bun.spawnSync(command, { cwd, env: { ...process.env, ...env } });
  assume(success, `${command.join(" ")} failed:\n${stdout}${stderr}`);
  return stdout.toString();
}

/** The top of each build script. */
export async function runScript(script: () => unknown): Promise<void> {
  try {
    await script();
  } catch (error) {
    if (!(error instanceof BuildError)) throw error;
    console.error(`build: ${error.message}`);
    process.exit(1);
  }
}
