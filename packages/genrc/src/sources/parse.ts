import type { Bytes } from "@daemonbox/core/bytes";
import { quote, upperAscii } from "@daemonbox/core/bytes";
import { UsageError } from "@daemonbox/core/failure";
import { parseFqrn } from "../config/fqrn.ts";
import type { ConfigQuery } from "../config/lookup.ts";
import { languages } from "../config/lookup.ts";
import type { Substitution } from "../patterns/sed.ts";
import { parseSedScript } from "../patterns/sed.ts";
import type { Matcher } from "./matcher.ts";
import { compileMatcher } from "./matcher.ts";

export type FileSource =
  | { readonly kind: "file"; readonly path: Bytes }
  | {
      readonly kind: "grep";
      readonly path: Bytes;
      readonly script: readonly Substitution[];
      readonly scriptText: Bytes;
    };

export interface TableSource {
  readonly kind: "proc" | "ps";
  readonly matcher: Matcher;
}

/** A source that can be read as it is. CONFIG becomes one when its statement has been looked up. */
export type DirectSource = FileSource | TableSource;
export type PidSource = DirectSource | { readonly kind: "config"; readonly query: ConfigQuery };

const plainField = /^(?:\\:|[^:])*/;
/** The colons of `[:digit:]` and `(?:...)` could never end a pattern, so they need no backslash. */
const patternField = /^(?:\\:|\[:[a-z]+:\]|\(\?[a-z-]*:(?=.*\))|[^:])*/s;

/** The first field, and what follows its colon if it has one. */
function takeField(text: Bytes, shape: RegExp = plainField): [field: Bytes, rest: Bytes | undefined] {
  const field = shape.exec(text)?.[0] ?? "";
  return [field.replaceAll("\\:", ":"), field.length < text.length ? text.slice(field.length + 1) : undefined];
}

function incomplete(text: Bytes, form: string): UsageError {
  return new UsageError(`source ${quote(text)} is incomplete`, { wayOut: `write ${form}` });
}

function parseConfig(text: Bytes, fields: Bytes): ConfigQuery {
  const [name, afterName = ""] = takeField(fields);
  const [file, fqrnText] = takeField(afterName);
  const language = languages[upperAscii(name)];
  if (language === undefined && name !== "")
    throw new UsageError(`unknown language ${quote(name)}`, {
      wayOut: `give one of ${Object.keys(languages).join(", ")}`,
    });
  if (language === undefined || file === "" || !fqrnText) throw incomplete(text, "CONFIG:LANG:FILE:FQRN");
  const fqrn = parseFqrn(fqrnText);
  if (typeof fqrn === "string") throw new UsageError(`bad statement name ${quote(fqrnText)}: ${fqrn}`);
  return { language, file, fqrn, fqrnText };
}

function parseTable(kind: TableSource["kind"], fields: Bytes, program: Bytes): TableSource {
  const [pattern, flags = ""] = takeField(fields, patternField);
  // The original's manual writes PS with one colon more.
  if (kind === "ps" && pattern === "") {
    const [shiftedPattern, shiftedFlags] = takeField(flags, patternField);
    if (shiftedFlags !== undefined) return { kind, matcher: compileMatcher(shiftedPattern, shiftedFlags, program) };
  }
  return { kind, matcher: compileMatcher(pattern, flags, program) };
}

/** Checks all of a source's syntax, and reads nothing. */
export function parseSource(text: Bytes, program: Bytes): PidSource {
  const [name, fields = ""] = takeField(text);
  switch (upperAscii(name)) {
    case "FILE":
      if (fields === "") throw incomplete(text, "FILE:NAME");
      return { kind: "file", path: fields };
    case "CONFIG":
      return { kind: "config", query: parseConfig(text, fields) };
    case "GREP": {
      const [path, scriptText] = takeField(fields);
      if (path === "" || !scriptText) throw incomplete(text, "GREP:FILE:s/RX/REPL/FLAGS");
      return { kind: "grep", path, script: parseSedScript(scriptText), scriptText };
    }
    case "PROC":
      return parseTable("proc", fields, program);
    case "PS":
      return parseTable("ps", fields, program);
    default:
      throw new UsageError(`unknown source ${quote(name)}`, { wayOut: "give one of FILE, CONFIG, GREP, PROC, PS" });
  }
}
