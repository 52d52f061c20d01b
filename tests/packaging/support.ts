import { expect } from "bun:test";
import { copyFileSync } from "node:fs";
import { basename } from "node:path";
import { paths, type Sandbox } from "../support/sandbox.ts";

/** Without the sandbox's own links to the checkout's binary. */
export const systemOnly = { env: { PATH: "/usr/sbin:/usr/bin:/sbin:/bin" } };

/** Copies a file of the host into the sandbox, and returns its path there. */
export function bringIn(box: Sandbox, file: string): string {
  copyFileSync(file, box.hostPath(basename(file)));
  return box.path(basename(file));
}

/** Has an installed binary supervise the test daemon. */
export async function startService(box: Sandbox, daemonbox: string) {
  const starts = () => (box.exists("events") ? box.events("events").filter(({ event }) => event === "start") : []);
  const nextStart = async (act: () => unknown): Promise<number> => {
    const nth = starts().length + 1;
    await act();
    return (await box.waitForEvent("events", "start", nth)).pid;
  };
  const tool = [daemonbox, "supervise-daemon", "web", "--pidfile", box.path("web.pid")];
  let pid = await nextStart(() =>
    box.must([...tool, "--start", paths.daemon, "--", "--log", box.path("events")], systemOnly),
  );
  return {
    supervisor: await box.waitForPid("web.pid"),
    pid: () => pid,
    async expectRespawn() {
      pid = await nextStart(() => box.kill(pid, "KILL"));
      expect(box.isAlive(pid)).toBe(true);
    },
    async stop() {
      await box.must([...tool, "--stop"], systemOnly);
      expect(box.isAlive(pid)).toBe(false);
    },
  };
}

/** `installed` is the file that the supervisor must be running from, if `daemonbox` is a link to it. */
export async function expectToSupervise(box: Sandbox, daemonbox: string, installed = daemonbox): Promise<void> {
  const service = await startService(box, daemonbox);
  expect((await box.must(["readlink", `/proc/${service.supervisor}/exe`])).trim()).toBe(installed);
  await service.expectRespawn();
  await service.stop();
}
