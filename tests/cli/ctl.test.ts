import { expect } from "bun:test";
import { sandboxTest } from "../support/sandbox.ts";
import { listServices } from "./support.ts";

const ctl = (...fields) => ["daemonbox", "ctl", "socket", ...fields];

async function startProxy(box) {
  const proxy = await box.spawn(["daemonproxy", "-S", "socket"]);
  await box.waitFor("the socket", async () => (await box.run(ctl("echo"))).code === 0);
  return proxy;
}

sandboxTest("it prints a command's replies, byte for byte", async (box) => {
  await startProxy(box);
  expect(await box.must(ctl("service.args", "web", "sh", "-c", "", "--help", "\xff"))).toBe(
    "service.args\tweb\tsh\t-c\t\t--help\t\xff\n",
  );
  expect(await box.must(ctl("chdir", "."))).toBe("");
  expect(await box.must(ctl("echo", "error", "only a word"))).toBe("error\tonly a word\n");
  expect(await box.must(ctl("statedump"))).toMatch(/^fd\.state\t.*\nservice\.auto_up\tweb\t-\n$/s);
  expect(await box.must(ctl("echo", "a", "\x1b[2J"), { terminal: true })).toBe("a\t\\x1b[2J\r\n");
  expect(await listServices(box)).toMatchObject([{ tool: "daemonproxy", name: "web", state: "down", pid: null }]);
});

sandboxTest("an error fails it", async (box) => {
  await startProxy(box);
  expect(await box.run(ctl("service.start", "absent"))).toEqual({
    code: 1,
    signal: null,
    stdout: 'error\tNo such service, for command "service.start\tabsent"\n',
    stderr: 'daemonbox: error: No such service, for command "service.start absent"\n',
  });
});

sandboxTest("signals counted earlier are no reply", async (box) => {
  const proxy = await startProxy(box);
  box.kill(proxy.pid, "USR1");
  await box.waitFor("the count", async () => (await box.must(ctl("statedump"))).includes("signal\tSIGUSR1"));
  expect(await box.must(ctl("echo", "x"))).toBe("x\n");
});

sandboxTest("with no fields it follows events, until the daemonproxy ends", async (box) => {
  const proxy = await startProxy(box);
  const follower = await box.spawn(ctl());
  await box.waitFor("an event", async () => {
    await box.must(ctl("service.args", "job", "true"));
    return follower.stdout.startsWith("service.args\tjob\ttrue\n");
  });
  await box.must(ctl("service.start", "job"));
  await follower.waitForOutput(/^service\.state\tjob\tdown\t.*\texit\t0\t/m);
  await box.must(ctl("terminate", "6"));
  expect([(await proxy.exited).code, (await follower.exited).code]).toEqual([6, 0]);
});

sandboxTest("what one line cannot hold is refused, and a missing socket is named", async (box) => {
  const refusals = [
    [["echo", "a\nterminate\t0"], 2, "holds a tab or a newline"],
    [["echo", "x".repeat(1019)], 2, "has 1024 bytes, and daemonproxy takes at most 1023"],
    [["#echo"], 2, "'#echo' is not a command"],
    [[""], 2, "'' is not a command"],
    [["echo", "x".repeat(1018)], 1, "cannot connect to socket: No such file or directory"],
  ];
  for (const [fields, code, message] of refusals) {
    expect(await box.run(ctl(...fields))).toMatchObject({ code, stdout: "", stderr: expect.stringContaining(message) });
  }
});

sandboxTest("a connection that ends with no answer is a failure", async (box) => {
  const proxy = await startProxy(box);
  box.kill(proxy.pid, "STOP");
  const asker = await box.spawn(ctl("statedump"));
  await box.waitFor("it to wait", () => box.read(`/proc/${asker.pid}/wchan`).includes("poll"));
  box.kill(proxy.pid, "KILL");
  expect(await asker.exited).toMatchObject({ code: 1, stderr: expect.stringContaining("closed the connection") });
});
