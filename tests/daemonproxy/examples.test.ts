import { expect } from "bun:test";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { projectRoot, sandboxTest } from "../support/sandbox.ts";

function runExample(box, config) {
  const folder = join(projectRoot, "examples/daemonproxy");
  for (const name of readdirSync(folder)) box.write(name, readFileSync(join(folder, name)));
  return box.spawn(["daemonproxy", "-c", config, "--shutdown-on-term", "10"]);
}

const find = (box, word) => box.waitFor(word, () => box.processes().find(({ argv }) => argv.includes(word))?.pid);

sandboxTest("a service is piped into a logger, which may be killed", async (box) => {
  const proxy = await runExample(box, "logged-service.conf");
  await box.waitFor("a line", () => box.lines("log/clock.log").length > 0);
  const logger = await find(box, "cat");
  box.kill(logger, "KILL");
  await box.waitFor("a new logger", async () => (await find(box, "cat")) !== logger);
  box.kill(proxy.pid, "TERM");
  expect(await proxy.exited).toMatchObject({
    code: 0,
    stderr: "info: stopping all services\ninfo: daemonproxy exiting\n",
  });
  expect(box.lines("log/clock.log").at(-1)).toBe("stopping");
});

sandboxTest("a shell controller is killed, and its successor takes over the running worker", async (box) => {
  const proxy = await runExample(box, "controller.conf");
  const worker = await find(box, "3600");
  box.kill(await find(box, "./controller.sh"), "KILL");
  await proxy.waitForOutput("found the worker up", "stderr");
  expect(box.processes("sleep").map(({ pid }) => pid)).toEqual([worker]);
  box.kill(worker, "KILL");
  await box.waitFor("a new worker", async () => (await find(box, "3600")) !== worker);
  expect(proxy.stderr).toBe("controller: found the worker unknown\ncontroller: found the worker up\n");
});

sandboxTest("no connection is refused while the server restarts", { programs: ["perl"] }, async (box) => {
  await runExample(box, "held-socket.conf");
  const first = await find(box, "./server.pl");
  const visitor = `$| = 1; until (-e "enough") {
    my $server = IO::Socket::INET->new("127.0.0.1:7007") or die "$!\\n"; print scalar <$server> // die "no answer\\n" }`;
  const visits = await box.spawn(["perl", "-MIO::Socket::INET", "-e", visitor]);
  await visits.waitForOutput(`served by ${first}\n`);
  box.kill(first, "TERM");
  await visits.waitForOutput(new RegExp(`served by (?!${first}\n)\\d+\n`));
  box.write("enough", "");
  expect(await visits.exited).toMatchObject({ code: 0, stderr: "" });
});
