// The original does not use getopt: a value is always the next word, and each option takes effect as it is met.
import type { Bytes } from "@daemonbox/core/bytes";
import { Failure } from "@daemonbox/core/failure";
import type { Option } from "@daemonbox/core/options/table";
import { self } from "@daemonbox/core/system/caller";
import { printOut } from "@daemonbox/core/system/descriptors";
import { exists } from "@daemonbox/core/system/files";
import { parseInteger } from "../commands/fields.ts";
import { Exit, fail, leaveAfterHelp } from "../leaving.ts";
import { options } from "../options.ts";
import type { DaemonProxy } from "../proxy.ts";
import type { Pool } from "../settings.ts";
import { longestExitProgram } from "../settings.ts";
import { parseStopSchedule } from "../shutdown.ts";
import { helpText, versionText } from "./about.ts";
import type { PoolLimits } from "./pools.ts";
import { descriptorPoolLimits, parsePool, servicePoolLimits } from "./pools.ts";

/** What is to be set up once the whole command line has been read. */
export interface Request {
  config?: Bytes;
  socket?: Bytes;
  pidfile?: Bytes;
  isInteractive?: boolean;
  daemonizes?: boolean;
}

type OptionName = keyof typeof options;

function misuse(message: Bytes): never {
  throw new Failure(message);
}

function pool(proxy: DaemonProxy, text: Bytes, limits: PoolLimits): Pool {
  const expected = "Expected 'N' or 'NxM' where N and M are integers and M has an optional size suffix";
  return parsePool(text, limits, proxy.log) ?? misuse(expected);
}

function printAndLeave(proxy: DaemonProxy, text: string): void {
  printOut(text);
  leaveAfterHelp(proxy);
}

const effects: Record<OptionName, (proxy: DaemonProxy, value: Bytes, request: Request) => void> = {
  config: (_, config, request) => {
    request.config = config === "-" || exists(config) ? config : misuse(`Cannot stat configfile "${config}"`);
  },
  interactive: (_, __, request) => Object.assign(request, { isInteractive: true }),
  socket: (_, socket, request) => Object.assign(request, { socket }),
  daemonize: (_, __, request) => Object.assign(request, { daemonizes: true }),
  "exit-guard": (proxy, value) => {
    const code = `${parseInteger(value) ?? misuse("Terminate guard must be an integer")}`;
    proxy.configure({ guard: code === "0" ? undefined : code });
  },
  "exit-exec": (proxy, value) => {
    if (value.length > longestExitProgram) misuse("exec-on-exit arguments exceed buffer size");
    proxy.configure({ exitProgram: value || undefined });
  },
  "fd-pool": (proxy, value) => proxy.configure({ descriptorPool: pool(proxy, value, descriptorPoolLimits) }),
  "service-pool": (proxy, value) => proxy.configure({ servicePool: pool(proxy, value, servicePoolLimits) }),
  mlockall: (proxy) => proxy.configure({ locksMemory: true }),
  verbose: (proxy) => proxy.log.moveFilter(-1),
  quiet: (proxy) => proxy.log.moveFilter(1),
  help: (proxy) => printAndLeave(proxy, helpText()),
  version: (proxy) => printAndLeave(proxy, versionText()),
  pidfile: (_, pidfile, request) => Object.assign(request, { pidfile }),
  "shutdown-on-term": (proxy, value) =>
    proxy.configure({ termSchedule: parseStopSchedule(value, "--shutdown-on-term") }),
};

function applyOption(proxy: DaemonProxy, spelling: Bytes, later: Bytes[], request: Request): void {
  if (!spelling.startsWith("-")) misuse(`Unexpected argument "${spelling}"`);
  const [name, option] =
    Object.entries<Option>(options).find(([long, { short }]) => spelling === `--${long}` || spelling === `-${short}`) ??
    misuse(`Unknown option ${spelling}  (see --help)`);
  const value = option.value === undefined ? "" : (later.shift() ?? misuse(`Missing argument for ${spelling}`));
  effects[name as OptionName](proxy, value, request);
}

/** Under a guard it goes on past a mistake. Otherwise that sets `proxy.exitCode`, as help does. */
export function readCommandLine(proxy: DaemonProxy, words: readonly Bytes[]): Request {
  const request: Request = self.pid === 1 ? { config: "/etc/daemonproxy.conf" } : {};
  if (self.pid === 1) proxy.configure({ guard: "1" });
  const later = [...words];
  for (let word = later.shift(); word !== undefined; word = later.shift()) {
    const isBundle = word.startsWith("-") && !word.startsWith("--");
    for (const spelling of isBundle ? [...word.slice(1)].map((letter) => `-${letter}`) : [word]) {
      try {
        applyOption(proxy, spelling, later, request);
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
        fail(proxy, Exit.usage, error.wayOut === undefined ? error.message : `${error.message}; ${error.wayOut}`);
      }
      if (proxy.exitCode !== undefined) return request;
    }
  }
  if (!request.isInteractive && request.config === undefined && request.socket === undefined) {
    fail(proxy, Exit.usage, "require -i or -c or -S");
  }
  return request;
}
