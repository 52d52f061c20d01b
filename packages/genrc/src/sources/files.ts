import type { Bytes } from "@daemonbox/core/bytes";
import { quote, trimBlanks } from "@daemonbox/core/bytes";
import { Failure } from "@daemonbox/core/failure";
import { processOfPidfile, readPidfile } from "@daemonbox/core/pidfile";
import { cleanSavedText } from "@daemonbox/core/saved-text";
import { self, variable } from "@daemonbox/core/system/caller";
import type { Outcome } from "@daemonbox/core/system/errno";
import { check, E, failed, orNothing } from "@daemonbox/core/system/errno";
import { kindOf } from "@daemonbox/core/system/files";
import { sys } from "@daemonbox/core/system/native";
import { configLimits } from "../config/limits.ts";
import type { ConfigFiles } from "../config/loader.ts";
import type { Substitution } from "../patterns/sed.ts";
import { editIfMatching } from "../patterns/sed.ts";
import type { Sighting } from "./sighting.ts";
import { nobody, only } from "./sighting.ts";

const highestPid = 0x7fffffff;

function isMissing<T>(outcome: Outcome<T>): boolean {
  return outcome === E.NOENT || outcome === E.NOTDIR;
}

/** Only a plain positive number is ever signalled: 0 and -1 would mean a group, or everybody. */
function judge(path: Bytes, text: Bytes): Sighting {
  if (trimBlanks(text) === "") return { ...nobody, isStale: true };
  const line = trimBlanks(text.split("\n", 1)[0] ?? "");
  const pid = /^\d+$/.test(line) ? Number(line) : 0;
  if (pid < 1 || pid > highestPid) {
    const found = line === "" ? "an empty first line" : quote(line.slice(0, 60));
    return { ...nobody, damage: new Failure(`${path}: expected a process id, found ${found}`) };
  }
  // After a reboot, the number in an old file may well be our own.
  const process = pid === self.pid ? undefined : processOfPidfile(path, pid);
  return process === undefined ? { ...nobody, isStale: true } : only(process);
}

export function lookInPidfile(path: Bytes): Sighting {
  const content = readPidfile(path);
  if (isMissing(content)) return nobody;
  const { text, status } = check(content, `cannot read pid file ${path}`);
  const kind = kindOf(status);
  if (kind !== "directory" && kind !== "fifo") return judge(path, text);
  return { ...nobody, damage: new Failure(`${path}: expected a pid file, found a ${kind}`) };
}

function readWhole(path: Bytes): Bytes {
  const content =
    (orNothing(sys.stat(path))?.size ?? 0) > configLimits.bytes ? undefined : sys.readFile(path, configLimits.bytes);
  if (content === undefined || content === E.FBIG)
    throw new Failure(`${path}: the file is larger than ${configLimits.bytes >> 20} MiB`);
  return check(content, `cannot read ${path}`);
}

export function lookByGrep(path: Bytes, script: readonly Substitution[]): Sighting {
  if (isMissing(sys.stat(path))) return nobody;
  const text = cleanSavedText(readWhole(path));
  for (let start = 0; start < text.length; ) {
    const newline = text.indexOf("\n", start);
    const end = newline < 0 ? text.length : newline;
    const edited = editIfMatching(script, text.slice(start, end));
    if (edited !== undefined) return judge(path, edited);
    start = end + 1;
  }
  return nobody;
}

export const configFiles: ConfigFiles = {
  identify(path) {
    const status = sys.stat(path);
    // A file that we may not look at must be reported as that, not passed over as missing.
    return isMissing(status) ? undefined : failed(status) ? path : status.identity;
  },
  read: readWhole,
  list(directory) {
    const names = sys.listDirectory(directory);
    return isMissing(names) ? [] : check(names, `cannot list ${directory}`);
  },
  home: variable("HOME"),
};
