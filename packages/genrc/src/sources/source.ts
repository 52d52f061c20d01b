import type { Bytes } from "@daemonbox/core/bytes";
import { Failure } from "@daemonbox/core/failure";
import { canonicalPath } from "@daemonbox/core/run-directory/directory";
import { lookUpPidfile } from "../config/lookup.ts";
import { CodedFailure, Exit } from "../exit.ts";
import { configFiles, lookByGrep, lookInPidfile } from "./files.ts";
import type { DirectSource, PidSource } from "./parse.ts";
import type { Sighting } from "./sighting.ts";
import { lookInTable } from "./table.ts";

/** Reads a CONFIG source's file, once for the whole run. */
export function resolveSource(source: PidSource): DirectSource {
  if (source.kind !== "config") return source;
  try {
    return { kind: "file", path: lookUpPidfile(source.query, configFiles) };
  } catch (error) {
    throw error instanceof Failure ? new CodedFailure(Exit.notConfigured, error.message) : error;
  }
}

export function look(source: DirectSource): Sighting {
  if (source.kind === "file") return lookInPidfile(source.path);
  return source.kind === "grep" ? lookByGrep(source.path, source.script) : lookInTable(source);
}

/** Equal for two sources that show the same service. It names the service's start lock, and its sentinel. */
export function keyOf(source: DirectSource): Bytes {
  if (source.kind === "file") return canonicalPath(source.path);
  return source.kind === "grep"
    ? `grep:${canonicalPath(source.path)}:${source.scriptText}`
    : `match:${source.matcher.key}`;
}
