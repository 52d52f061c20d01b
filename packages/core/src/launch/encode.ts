import type { Bytes } from "../bytes.ts";
import type { Action, Plan, Program, ResumedSelf } from "./plan.ts";
import { candidatesFor } from "./plan.ts";

type Word = Bytes | number;

/** The form that native-rs's `words.rs` reads: each word ends in a NUL. */
export function encodeWords(words: readonly Word[]): Bytes {
  return `${words.join("\0")}\0`;
}

export function counted(items: readonly Word[]): Word[] {
  return [items.length, ...items];
}

export function signalBits(signals: readonly number[] = []): Word[] {
  return counted(signals.map((signal) => signal - 1));
}

function operands(action: Action): readonly Word[] {
  switch (action.kind) {
    case "newSession":
    case "newGroup":
    case "detach":
    case "adoptOrphans":
    case "noNewPrivileges":
      return [];
    case "takeTerminal":
      return [action.terminal];
    case "umask":
      return [action.mask];
    case "nice":
      return [action.value];
    case "scheduler":
      return [action.policy, action.priority];
    case "ioPriority":
      return [(action.ioClass << 13) | action.level];
    case "limit":
      return [action.resource, action.soft ?? "", action.hard ?? ""];
    case "writeFile":
      return [action.path, action.text];
    case "writePid":
      return [action.descriptor];
    case "writePidfile":
      return [action.path, action.mode];
    case "recordBirth":
    case "chroot":
    case "chdir":
      return [action.path];
    case "groups":
      return counted(action.gids);
    case "gid":
      return [action.gid];
    case "uid":
      return [action.uid, action.keepCapabilities ? 1 : 0];
    case "capabilities":
      return [action.inheritable, action.ambient, action.dropped].flatMap(counted);
    case "secureBits":
      return [action.bits];
    case "descriptors":
      return [action.placements.length, ...action.placements.flat()];
    case "open":
      return [action.path, action.flags, action.mode, ...counted(action.targets)];
  }
}

function targetWords(target: Program | ResumedSelf): Word[] {
  if ("state" in target) return ["resume", target.state, target.orders ?? -1];
  return [
    "program",
    ...counted(candidatesFor(target)),
    target.search ? 1 : 0,
    ...counted(target.words),
    ...counted(target.environment),
    ...signalBits(target.blockedSignals),
    ...signalBits(target.ignoredSignals),
  ];
}

/** A plan as native-rs's `launch/plan.rs` reads it. */
export function encodePlan({ steps, target }: Plan<Program | ResumedSelf>): Bytes {
  const words = [
    steps.length,
    ...steps.flatMap((step) => [step.optional ? 1 : 0, step.kind, ...operands(step)]),
    ...targetWords(target),
  ];
  // A NUL inside a word would shift every later one. The empty plan is refused as invalid.
  return words.some((word) => typeof word === "string" && word.includes("\0")) ? "" : encodeWords(words);
}
