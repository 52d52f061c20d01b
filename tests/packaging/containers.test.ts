import { expect } from "bun:test";
import { paths, sandboxTest } from "../support/sandbox.ts";
import { ALPINE_PARTS, buildImage, inImage } from "./dockerfile.ts";

const TOOLS = ["daemonproxy", "genrc", "start-stop-daemon", "supervise-daemon"];
const RESTARTING_DAEMON = ["--restart", "on-failure", "--", "/daemon", "--log", "/log", "--exit-code", "7"];

for (const stage of ["minimal", "alpine"]) {
  sandboxTest(`the ${stage} image has the links, and runs as PID 1`, { packages: ALPINE_PARTS }, async (box) => {
    const { root, entryPoint } = await buildImage(box, stage);
    expect(box.list(`${root}/sbin`).sort()).toEqual(TOOLS);
    expect(box.read(`${root}/usr/share/doc/daemonbox/libraries`)).toContain("citty");
    for (const tool of TOOLS) {
      expect((await box.run(inImage(root, [`/sbin/${tool}`, "--version"]))).stdout).toMatch(
        new RegExp(`^${tool} .*daemonbox`, "s"),
      );
    }

    box.copy(paths.daemon, `${root}/daemon`);
    const init = await box.spawn(inImage(root, [...entryPoint, ...RESTARTING_DAEMON]), { pid1: true });
    await box.waitForEvent(`${root}/log`, "start");
    expect(box.read(`/proc/${init.pid}/status`)).toMatch(/^Name:\tdaemonbox$.*^NSpid:[\d\t]*\t1$/ms);
    await box.waitUntilParked(init.pid);
    box.kill(box.processes("daemon")[0].pid, "KILL");
    await box.waitForEvent(`${root}/log`, "start", 2);
    box.kill(init.pid, "TERM");
    expect((await init.exited).code).toBe(7);
  });
}
