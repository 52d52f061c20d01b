import { findUser, groupsOf } from "../accounts.ts";
import type { Bytes } from "../bytes.ts";
import type { Environment } from "../environment.ts";
import { Failure } from "../failure.ts";
import type { Program, Step } from "../launch/plan.ts";
import type { Occurrence } from "../options/parse.ts";
import { caller, self, variable } from "../system/caller.ts";
import { forAppending, Open } from "../system/files.ts";
import { parseCapabilities } from "./capabilities.ts";
import { daemonEnvironment } from "./daemon-environment.ts";
import type { Identity } from "./identity.ts";
import { expandHome, readIdentity } from "./identity.ts";
import type { Messages } from "./messages.ts";
import { readInteger, readIoPriority, readNotify, readSecureBits, readUmask } from "./values.ts";

type Options = readonly Occurrence<string>[];

/** What `processOptions` say, checked and resolved. A plan is a new session, then these steps in this order. */
export interface ProcessSettings extends Identity {
  readonly chroot: Bytes | undefined;
  /** What `~` stands for. */
  readonly home: Bytes | undefined;
  /** Umask, priorities, root and directory. */
  readonly surroundings: readonly Step[];
  /** Groups, user, capabilities and their kin. */
  readonly privileges: readonly Step[];
  readonly environment: Environment;
  /** The descriptor of `fd:N`, or the socket. */
  readonly notify: number | "socket" | undefined;
}

function last(options: Options, name: string): Bytes | undefined {
  return options.findLast((option) => option.name === name)?.value;
}

function priorities(options: Options, messages: Messages): Step[] {
  const setting = (option: string, fallback: string, read: (source: string, text: Bytes) => Step[]): Step[] => {
    const [given, inherited] = [last(options, option), variable(fallback)];
    if (given !== undefined) return read(`--${option}`, given);
    try {
      return inherited ? read(fallback, inherited) : [];
    } catch (error) {
      // The variable is shared by all services, so a mistake in it must not keep them all down.
      if (!(error instanceof Failure)) throw error;
      messages.report(error);
      return [];
    }
  };
  return [
    ...setting("nicelevel", "SSD_NICELEVEL", (source, text) => {
      const value = Math.min(Math.max(readInteger(source, text), -20), 19);
      // With autogroups, a nice value counts only inside its own session.
      return [
        { kind: "nice", value },
        { kind: "writeFile", path: "/proc/self/autogroup", text: `${value}`, optional: true },
      ];
    }),
    ...setting("ionice", "SSD_IONICELEVEL", (source, text) => [readIoPriority(source, text)]),
    ...setting("oom-score-adj", "SSD_OOM_SCORE_ADJ", (source, text) => [
      { kind: "writeFile", path: "/proc/self/oom_score_adj", text: `${readInteger(source, text, -1000, 1000)}` },
    ]),
  ];
}

function privileges(options: Options, { user, gid }: Identity): Step[] {
  const [capabilities, bitsText] = [last(options, "capabilities"), last(options, "secbits")];
  const bits = bitsText === undefined ? 0 : readSecureBits("--secbits", bitsText);
  const steps: Step[] = gid === undefined ? [] : [{ kind: "gid", gid }];
  // A user who names itself is who it is already, and may not set its groups.
  if (user !== undefined && (self.uid === 0 || user.uid !== self.uid)) {
    steps.push({ kind: "groups", gids: groupsOf(user.name, gid ?? user.gid) });
    steps.push({ kind: "uid", uid: user.uid, keepCapabilities: capabilities !== undefined || bits !== 0 });
  }
  if (capabilities !== undefined) steps.push(parseCapabilities(capabilities));
  if (bits !== 0) steps.push({ kind: "secureBits", bits });
  if (options.some((option) => option.name === "no-new-privs")) steps.push({ kind: "noNewPrivileges" });
  return steps;
}

export function readProcessSettings(options: Options, messages: Messages): ProcessSettings {
  const identity = readIdentity(options);
  const home = identity.user?.home ?? variable("HOME");
  const [chroot, directory] = ["chroot", "chdir"].map((name) => {
    const path = last(options, name);
    return path === undefined ? undefined : expandHome(path, home ?? findUser(self.uid)?.home);
  });
  const surroundings: Step[] = [{ kind: "umask", mask: readUmask("--umask", last(options, "umask") ?? "022") }];
  surroundings.push(...priorities(options, messages));
  if (chroot !== undefined) surroundings.push({ kind: "chroot", path: chroot });
  if (directory !== undefined) surroundings.push({ kind: "chdir", path: directory });
  const notify = last(options, "notify");
  return {
    ...identity,
    chroot,
    home,
    surroundings,
    privileges: privileges(options, identity),
    environment: daemonEnvironment(caller.environment, options, identity.user, () => findUser(self.uid)),
    notify: notify === undefined ? undefined : readNotify("--notify", notify),
  };
}

/** The last steps of a plan: `--stdin`, `--stdout` and `--stderr`. A new log file gets `mode`, less the umask. */
export function redirections(options: Options, mode: number): Step[] {
  return ["stdin", "stdout", "stderr"].flatMap((name, stream): Step[] => {
    const path = last(options, name);
    if (path === undefined) return [];
    return [{ kind: "open", path, flags: stream === 0 ? Open.read : forAppending, mode, targets: [stream] }];
  });
}

/** The daemon is found by its own `PATH`, and has the signals as our caller set them. */
export function daemonProgram(path: Bytes, words: readonly Bytes[], environment: Environment): Program {
  const { blockedSignals, ignoredSignals } = caller;
  return { path, search: true, words, environment, blockedSignals, ignoredSignals };
}
