// The kinds of argument that commands share, and why one is refused.
import type { Bytes } from "@daemonbox/core/bytes";
import { standardSignal } from "@daemonbox/core/signals";
import type { Outcome } from "@daemonbox/core/system/errno";
import { failed } from "@daemonbox/core/system/errno";
import { sys } from "@daemonbox/core/system/native";

/** Ends a command with an `error` event. It is no `Error`, since a flood of bad lines must not cost a stack each. */
export class Refusal {
  readonly reason: Bytes;

  constructor(reason: Bytes) {
    this.reason = reason;
  }
}

export function refuse(reason: Bytes): never {
  throw new Refusal(reason);
}

/** The value, or else the refusal `WHAT: ERRNO`. */
export function orRefuse<T>(outcome: Outcome<T>, what: string): T {
  return failed(outcome) ? refuse(`${what}: ${sys.describeErrno(outcome)}`) : outcome;
}

export function isName(text: Bytes): boolean {
  return /^[A-Za-z0-9._-]{1,31}$/.test(text);
}

/** A signed decimal of 64 bits. */
export function parseInteger(text: Bytes | undefined): bigint | undefined {
  if (text === undefined || !/^-?\d+$/.test(text)) return undefined;
  const value = BigInt(text);
  return BigInt.asIntN(64, value) === value ? value : undefined;
}

export const largestSeconds = 0x7fffffff;

/** Splits a comma-separated list. */
export function flagsIn(list: Bytes): Bytes[] {
  return list.split(",").filter((flag) => flag !== "");
}

export function refuseFlag(flag: Bytes): never {
  return refuse(`unknown flag "${flag}"`);
}

/** The fields after a command's name, to be taken from left to right. */
export class Fields {
  private unread: Bytes | undefined;

  constructor(unread: Bytes | undefined) {
    this.unread = unread;
  }

  /** Undefined when there are no more. An empty field counts. */
  next(): Bytes | undefined {
    const { unread } = this;
    const tab = unread?.indexOf("\t") ?? -1;
    this.unread = tab < 0 ? undefined : unread?.slice(tab + 1);
    return tab < 0 ? unread : unread?.slice(0, tab);
  }

  /** All that is left, with its TABs. */
  rest(): Bytes {
    return this.unread ?? "";
  }

  /** `noun` is "service" or "file descriptor". */
  name(noun: string): Bytes {
    const name = this.next() || refuse(`Expected ${noun} name`);
    return isName(name) ? name : refuse(`Invalid ${noun} name`);
  }

  integer(text: Bytes | undefined = this.next()): bigint {
    return parseInteger(text) ?? refuse("Expected integer");
  }

  signal(): number {
    const text = this.next() || refuse("Expected signal argument");
    if (!/^\d/.test(text)) return standardSignal(text) ?? refuse("Invalid signal argument");
    return /^\d+$/.test(text) && Number(text) <= 0xffff ? Number(text) : refuse("Invalid signal number");
  }

  /** A path, which must be the last field. */
  path(): Bytes {
    const path = this.next() || refuse("missing path argument");
    return this.next() === undefined ? path : refuse("unexpected argument after path");
  }
}
