import { expect } from "bun:test";
import { openrcTest } from "../support/openrc.ts";
import { accounts, paths } from "../support/sandbox.ts";

const service = `command=${paths.daemon}\ncommand_user=alice\npidfile=/run/web.pid`;

openrcTest("OpenRC's own supervisor runs a service", { originals: true }, async (box, openrc) => {
  openrc.writeService("web", `${service}\nsupervisor=supervise-daemon`);
  expect(await openrc.service("web", "start")).toMatchObject({ code: 0, stderr: "" });
  const daemon = await box.waitFor("the daemon", () => box.processes("daemon")[0]);
  expect(daemon).toMatchObject({ uid: accounts.alice, pid: Number(openrc.value("web", "child_pid")) });
  expect(await openrc.state("web")).toMatch(/^started .*\(0\)$/);
  expect((await openrc.service("web", "stop")).code).toBe(0);
  expect(await openrc.state("web")).toBe("stopped");
  await box.waitUntilGone(daemon.pid);
});

for (const [alpine, option] of [
  [false, "--chuid"],
  [true, "--user"],
]) {
  openrcTest(`with alpine ${alpine}, OpenRC sends our tool ${option}`, { alpine }, async (box, openrc) => {
    box.remove(`${paths.bin}/start-stop-daemon`);
    box.script(`${paths.bin}/start-stop-daemon`, `echo "$*" >${box.path("words")}`);
    openrc.writeService("web", service);
    await openrc.service("web", "start");
    expect(box.read("words")).toContain(`${option} alice`);
    expect(box.exists("/etc/debian_version")).toBe(!alpine);
  });
}
