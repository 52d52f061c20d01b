// Step 2: decide what each of the runtime's imports is bound to. The default is the C library's own.

import { assume } from "../steps.ts";
import { hex } from "./numbers.ts";
import type { Runtime, Slot } from "./runtime.ts";

/** The crate replaces an import by exporting a symbol with this before the import's name. */
export const REPLACEMENT_PREFIX = "runtime_import_";

/** Functions of the crate that each stand for many imports. */
const SHARED_REPLACEMENTS: Record<string, string[]> = {
  // Our code never leaves through the runtime, so these mean that it gave up.
  runtime_ended: ["exit", "_exit", "_Exit", "quick_exit"],
  // These fail with ENOSYS.
  runtime_refused: [
    // Besides settings in /proc and /sys, the runtime would look for its code at its old place in our file.
    ...["open", "open64", "openat", "ioctl", "fcntl"],
    ...["__xstat", "__xstat64", "__lxstat", "__lxstat64", "__fxstat", "__fxstat64", "__fxstatat"],
    ...["fork", "vfork", "execve", "posix_spawn"],
    ...["socket", "connect", "getaddrinfo", "getnameinfo"],
    // A static C library would load shared objects to look accounts up.
    ...["getpwnam_r", "getpwuid_r", "getgrnam_r", "getgrgid_r", "initgroups"],
    // A daemon would inherit the change.
    ...["setrlimit", "setenv"],
    // Only shared objects need it.
    "__tls_get_addr",
  ],
  // These do nothing, and return zero or null.
  runtime_ignored: [
    ...["fopen", "fopen64", "opendir", "isatty", "epoll_ctl"],
    ...["dladdr", "dlclose", "backtrace", "backtrace_symbols", "freeaddrinfo"],
  ],
};

const SYNONYMS: Record<string, string> = { secure_getenv: "getenv" };

/** The C library's variables that the runtime may copy, with their sizes. It gets their values at its start. */
const COPYABLE: Record<string, number> = { environ: 8, stdin: 8, stdout: 8, stderr: 8, tzname: 16, __timezone: 8 };

/** Gives the assembler expression for what belongs in a slot. */
export type Binder = (slot: Slot) => string;

/** `replaced` names the imports for which the crate has a replacement of their own. */
export function bindImports({ pointers, copies }: Runtime, replaced: ReadonlySet<string>): Binder {
  const imported = new Set([...pointers, ...copies].map(({ symbol }) => symbol.name));
  for (const name of replaced) {
    assume(imported.has(name), `Bun no longer imports ${name}, so the crate's replacement for it would be bypassed`);
  }
  for (const { name, size } of copies.map(({ symbol }) => symbol)) {
    assume(COPYABLE[name] === size, `Bun now copies ${size} bytes of the C library's ${name}`);
  }

  const targetOf = (name: string): string => {
    if (replaced.has(name)) return REPLACEMENT_PREFIX + name;
    const shared = Object.entries(SHARED_REPLACEMENTS).find(([, imports]) => imports.includes(name));
    assume(shared || !/^_*dl/.test(name), `Bun now imports ${name}, and there is no dynamic loader to answer it`);
    return shared?.[0] ?? name;
  };
  return ({ kind, symbol, addend }) => {
    // As under the loader, an address that the executable has given a symbol is that symbol's one address.
    const isOwn = kind === "address" ? symbol.address !== 0 : kind === "call" && !symbol.isImport;
    const target = isOwn ? hex(symbol.address) : targetOf(SYNONYMS[symbol.name] ?? symbol.name);
    return addend === 0 ? target : `${target} + ${addend}`;
  };
}
