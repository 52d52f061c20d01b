import type { Bytes } from "./bytes.ts";
import { upperAscii } from "./bytes.ts";

/** Linux's numbering, which x86-64 and arm64 share. */
// biome-ignore format: a table
export const Signal = {
  HUP: 1, INT: 2, QUIT: 3, ILL: 4, TRAP: 5, ABRT: 6, BUS: 7, FPE: 8, KILL: 9, USR1: 10, SEGV: 11, USR2: 12,
  PIPE: 13, ALRM: 14, TERM: 15, STKFLT: 16, CHLD: 17, CONT: 18, STOP: 19, TSTP: 20, TTIN: 21, TTOU: 22,
  URG: 23, XCPU: 24, XFSZ: 25, VTALRM: 26, PROF: 27, WINCH: 28, IO: 29, PWR: 30, SYS: 31,
} as const;

const aliases = { IOT: Signal.ABRT, CLD: Signal.CHLD, POLL: Signal.IO } as const;
const numbersByName: ReadonlyMap<string, number> = new Map([...Object.entries(Signal), ...Object.entries(aliases)]);

/** Those that a fault raises. When somebody sends one instead, a signal queue gets it like any other. */
// biome-ignore format: a list
export const fatalSignals: readonly number[] = [
  Signal.ABRT, Signal.BUS, Signal.FPE, Signal.ILL, Signal.SEGV, Signal.SYS, Signal.TRAP,
];

export const signalNames: readonly string[] = Object.keys(Signal);
export const highestSignal = 64;
/** As glibc numbers it: the C library keeps 32 and 33. */
const firstRealTimeSignal = 34;

/** The number of one of the 31 standard signals, by its upper-case name with or without `SIG`. */
export function standardSignal(name: Bytes): number | undefined {
  return numbersByName.get(name.startsWith("SIG") ? name.slice(3) : name);
}

/** The number of any signal by name: any case, an optional `SIG`, and `RTMIN+N` or `RTMAX-N`. */
export function signalByName(name: Bytes): number | undefined {
  const upper = upperAscii(name);
  const realTime = /^(?:SIG)?(?:RTMIN(\+\d{1,2})?|(RTMAX)(-\d{1,2})?)$/.exec(upper);
  if (realTime === null) return standardSignal(upper);
  const base = realTime[2] === undefined ? firstRealTimeSignal : highestSignal;
  const signal = base + Number(realTime[1] ?? realTime[3] ?? 0);
  return signal >= firstRealTimeSignal && signal <= highestSignal ? signal : undefined;
}

/** A signal given as a name or as a number from 0 to 64. */
export function parseSignal(text: Bytes): number | undefined {
  if (!/^\d+$/.test(text)) return signalByName(text);
  return Number(text) <= highestSignal ? Number(text) : undefined;
}

/** `SIGTERM` for 15; undefined for a signal with no standard name. */
export function signalName(signal: number): string | undefined {
  const name = signalNames[signal - 1];
  return name === undefined ? undefined : `SIG${name}`;
}

/** `SIGTERM`, or `signal 40`, for messages. */
export function describeSignal(signal: number): string {
  return signalName(signal) ?? `signal ${signal}`;
}
