const PATIENCE_MS = 15_000;

type Falsy = false | 0 | "" | null | undefined;

/** Polls until `condition` gives something truthy, and returns that. A condition that throws is not yet met. */
export async function waitFor<T>(
  description: string,
  condition: () => T | Falsy | Promise<T | Falsy>,
  timeoutMs: number = PATIENCE_MS,
): Promise<T> {
  const timedOut = new Error(`timed out waiting for ${description}`); // Made here, to point at the caller.
  const deadline = performance.now() + timeoutMs;
  for (let pause = 1; ; pause = Math.min(pause * 1.5, 25)) {
    const isLastTry = performance.now() > deadline;
    try {
      const value = await condition();
      if (value) return value;
    } catch (error) {
      if (isLastTry) timedOut.message += `: ${error}`;
    }
    if (isLastTry) throw timedOut;
    await Bun.sleep(pause);
  }
}
