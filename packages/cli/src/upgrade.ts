import type { Bytes } from "@daemonbox/core/bytes";
import { quote } from "@daemonbox/core/bytes";
import type { Milliseconds } from "@daemonbox/core/durations";
import { describeDuration } from "@daemonbox/core/durations";
import { Failure } from "@daemonbox/core/failure";
import { identify, isAlive } from "@daemonbox/core/process/identity";
import { ownerOf } from "@daemonbox/core/process/table";
import { openHeldFile, readStateOf } from "@daemonbox/core/resident/discovery";
import type { ResidenceState } from "@daemonbox/core/resident/residence";
import { self } from "@daemonbox/core/system/caller";
import { closing, sleepUntil } from "@daemonbox/core/system/descriptors";
import { check } from "@daemonbox/core/system/errno";
import { identityOf, Open } from "@daemonbox/core/system/files";
import { sys } from "@daemonbox/core/system/native";
import type { LineOf } from "./command-line.ts";
import { messages } from "./messages.ts";
import type { OwnFile } from "./own-file.ts";
import { findOwnFile } from "./own-file.ts";
import { isCount } from "./reports.ts";
import type { FoundSupervisor } from "./supervisors.ts";
import { findSupervisors, residenceIn } from "./supervisors.ts";

// The client's side of the protocol that core's resident/upgrade.ts describes.

/** For a supervisor to take the request, and for all of the move, in which its check may take ten seconds. */
const patience = { toTake: 5000, toMove: 20_000 } as const satisfies Record<string, Milliseconds>;
const pollingInterval: Milliseconds = 5;
const longestReason = 600;

function residenceOf(pid: number): Partial<ResidenceState> {
  const saved = readStateOf(pid);
  return saved === undefined || saved instanceof Failure ? {} : residenceIn(saved);
}

const runs = (pid: number, binary: OwnFile): boolean => identityOf(`/proc/${pid}/exe`) === binary.identity;

/** There our path would name another file, or none. */
function isInContainer(pid: number): boolean {
  const differs = (entry: string): boolean => {
    const theirs = identityOf(`/proc/${pid}/${entry}`);
    return theirs !== undefined && theirs !== identityOf(`/proc/self/${entry}`);
  };
  return ["ns/pid", "ns/mnt", "root"].some(differs);
}

/** The state says which descriptor it is, so we must not write to anything but a pipe of that user's own. */
function openChannel(pid: number): number {
  const { upgradeChannel } = residenceOf(pid);
  const channel = isCount(upgradeChannel)
    ? openHeldFile(
        `/proc/${pid}/fd/${upgradeChannel}`,
        Open.read + Open.write,
        (link, { uid }) => link.startsWith("pipe:") && uid === ownerOf(pid),
      )
    : undefined;
  if (channel === undefined) throw new Failure("it has no control channel");
  return channel;
}

/** Returns once the supervisor runs the binary, or false if it ended meanwhile. Throws why it stayed as it was. */
function move(pid: number, binary: OwnFile): boolean {
  const process = identify(pid);
  if (process === undefined) return false;
  const start = sys.now();
  const id = `${self.pid}_${Math.floor(start)}`;
  return closing(openChannel(pid), (channel) => {
    const request = (): unknown => check(sys.write(channel, `${id} ${binary.path}\0`), "cannot write to its channel");
    let lastId = residenceOf(pid).upgrade?.id;
    for (request(); isAlive(process); sleepUntil(sys.now() + pollingInterval)) {
      const { upgrade } = residenceOf(pid);
      if (upgrade?.isDone && upgrade.id !== lastId) {
        if (runs(pid, binary)) return true;
        const reason = typeof upgrade.failure === "string" ? upgrade.failure : "the binary was replaced meanwhile";
        if (upgrade.id === id) throw new Failure(reason.slice(0, longestReason));
        // Another client's request came first, and the supervisor may have dropped ours with it.
        if (sys.bytesWaiting(channel) === 0) request();
        lastId = upgrade.id;
      }
      const limit = sys.bytesWaiting(channel) === 0 ? patience.toMove : patience.toTake;
      if (sys.now() - start < limit) continue;
      // Taking the request back keeps it from being carried out long after we reported a failure.
      sys.read(channel, 65536);
      throw new Failure(`it did not answer within ${describeDuration(limit)}`);
    }
    return false;
  });
}

function describe({ pid, tool, services }: FoundSupervisor): Bytes {
  const name = tool === "daemonproxy" ? undefined : services[0]?.name;
  return name === undefined ? `${tool} (pid ${pid})` : `${name.slice(0, 64)} (${tool}, pid ${pid})`;
}

/** False if it should have moved and did not. */
function upgradeOne(supervisor: FoundSupervisor, binary: OwnFile): boolean {
  const who = describe(supervisor);
  try {
    if (isInContainer(supervisor.pid)) messages.info(`left ${who} alone: it is in a container`);
    else if (runs(supervisor.pid, binary)) messages.info(`${who} runs this binary already`);
    else if (move(supervisor.pid, binary)) messages.success(`moved ${who} onto ${binary.path}`);
    else messages.warn(`${who} ended meanwhile`);
    return true;
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    messages.error(`${who} stays as it was: ${error.message}`);
    return false;
  }
}

export function upgrade(line: LineOf<"upgrade">): number {
  const [name] = line.operands;
  const binary = findOwnFile();
  const census = findSupervisors();
  const chosen = census.supervisors.filter(
    ({ services }) => name === undefined || services.some((service) => service.name === name),
  );
  // Without its services' names, an unreadable supervisor may or may not be the one that was asked for.
  const unreadable =
    name === undefined || chosen.length === 0 ? census.unreadable.filter(({ pid }) => !isInContainer(pid)) : [];
  for (const { pid, failure } of unreadable) messages.error(`process ${pid} stays as it was: ${failure.message}`);
  if (name !== undefined && chosen.length === 0) throw new Failure(`no supervised service is named ${quote(name)}`);
  if (chosen.length + unreadable.length === 0) messages.info("no supervisors are running");
  const outcomes = chosen.map((supervisor) => upgradeOne(supervisor, binary));
  return unreadable.length === 0 && outcomes.every(Boolean) ? 0 : 1;
}
