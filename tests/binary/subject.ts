// A program that is linked as daemonbox is, and does on request what the tools do only by accident or in passing.

import { launch } from "@daemonbox/core/launch/launch";
import { caller } from "@daemonbox/core/system/caller";
import { check } from "@daemonbox/core/system/errno";
import { sys } from "@daemonbox/core/system/native";

const [SIGUSR1, POLLIN] = [10, 1];

function say(line: string): void {
  sys.write(1, `${line}\n`);
}

function inheritable(descriptor: number): number {
  check(sys.setInheritable(descriptor, true), "setInheritable");
  return descriptor;
}

function memoryFile(content: string): number {
  const file = inheritable(check(sys.memoryFile("subject"), "memoryFile"));
  check(sys.write(file, content), "write");
  return file;
}

function ownExecutable(): number {
  return inheritable(check(sys.ownExecutable(), "ownExecutable"));
}

/** Some 400 MB of garbage, of which a little stays alive and is checked. */
function makeGarbage(): void {
  const kept: Map<number, string[]>[] = [];
  for (let round = 0; round < 300_000; round++) {
    kept[round % 1000] = new Map([[round, `${round},`.repeat(20).split(",")]]);
  }
  say(`kept ${kept.filter((map) => [...map].every(([round, words]) => words[19] === `${round}`)).length}`);
}

function depth(): number {
  try {
    return depth() + 1;
  } catch {
    return 0;
  }
}

function waitForSignal(): void {
  sys.holdSignals([SIGUSR1]);
  const queue = check(sys.openSignalQueue([SIGUSR1]), "openSignalQueue");
  say("waiting");
  while (!sys.readSignals(queue).includes(SIGUSR1)) sys.poll([queue, POLLIN]);
}

function park(): void {
  sys.holdSignals([SIGUSR1]);
  const queue = inheritable(check(sys.openSignalQueue([SIGUSR1]), "openSignalQueue"));
  const orders = memoryFile([2, queue, POLLIN, "inf", 0, 0, ""].join("\0"));
  say(`cannot resume: ${sys.resume(ownExecutable(), memoryFile("parked"), orders)}`);
}

const actions: Record<string, () => void> = {
  garbage: makeGarbage,
  recurse: () => say(depth() > 100 ? "overflow caught" : "too shallow"),
  wait: waitForSignal,
  park,
  spawn: () => {
    const target = { path: "/bin/echo", words: ["echo", "child"], environment: caller.environment };
    const { pid } = launch({ steps: [], target });
    while (sys.reap(pid, false) === null) sys.poll([], sys.now() + 1);
  },
  save: () => {
    ownExecutable();
    sys.resumeFaultsFrom(memoryFile("saved"));
  },
  fault: () => sys.fault(),
  // The runtime then ends by itself, which no tool does on purpose.
  return: () => {},
};

const resumption = sys.resumption();
if (resumption) {
  say(`resumed ${sys.readAt(resumption.state, 100, 0)} after fault ${resumption.fault}`);
  sys.exit(0);
}
sys.holdSignals([]);
for (const word of caller.words.slice(1)) actions[word]?.();
if (caller.words.at(-1) !== "return") sys.exit(0);
