import type { Bytes } from "../bytes.ts";
import { failed } from "../system/errno.ts";
import { kindOf, namesIn, replaceFile } from "../system/files.ts";
import { sys } from "../system/native.ts";
import { findRunDirectory, makeRunDirectory, nameFor } from "./directory.ts";

/** Later releases read these files, so a record's fields are only ever added to. */
const formatVersion = 1;
const recordLimit = 4 * 1024 * 1024;

interface Stored<Value> {
  readonly version: number;
  readonly key: Bytes;
  readonly value: Value;
}

/** Small JSON files in the run directory, one for each key. Where there is no such directory, nothing is kept. */
export class Records<Value> {
  private readonly prefix: string;

  constructor(kind: string) {
    this.prefix = `${kind}-`;
  }

  private parse(path: Bytes): Stored<Value> | undefined {
    if (kindOf(sys.statLink(path)) !== "file") return undefined;
    const text = sys.readFile(path, recordLimit);
    try {
      const stored: Stored<Value> | null = failed(text) ? null : JSON.parse(text);
      return stored?.version === formatVersion ? stored : undefined;
    } catch {
      return undefined;
    }
  }

  private pathOf(directory: Bytes, key: Bytes): Bytes {
    return `${directory}/${this.prefix}${nameFor(key)}`;
  }

  /** From another user's directory, the value may have any shape. */
  read(key: Bytes, directory: Bytes | undefined = findRunDirectory()): Value | undefined {
    const stored = directory === undefined ? undefined : this.parse(this.pathOf(directory, key));
    return stored?.key === key ? stored.value : undefined;
  }

  entries(): [key: Bytes, value: Value][] {
    const directory = findRunDirectory();
    const names = directory === undefined ? [] : namesIn(directory).filter((name) => name.startsWith(this.prefix));
    return names.flatMap((name) => this.parse(`${directory}/${name}`) ?? []).map(({ key, value }) => [key, value]);
  }

  write(key: Bytes, value: Value): void {
    const directory = makeRunDirectory();
    if (directory === undefined) return;
    const path = this.pathOf(directory, key);
    const stored: Stored<Value> = { version: formatVersion, key, value };
    // An outdated record misleads, where a missing one only tells nothing.
    if (failed(replaceFile(path, `${JSON.stringify(stored)}\n`, 0o600))) sys.unlink(path);
  }

  remove(key: Bytes): void {
    const directory = findRunDirectory();
    if (directory !== undefined) sys.unlink(this.pathOf(directory, key));
  }

  /** Keeps the directory from growing with the number of starts. Gives the keys that it removed. */
  prune(isObsolete: (key: Bytes, value: Value) => boolean): Bytes[] {
    const removed: Bytes[] = [];
    for (const [key, value] of this.entries()) {
      // The list has aged, and a start may since have renewed this record.
      if (!isObsolete(key, value) || JSON.stringify(this.read(key)) !== JSON.stringify(value)) continue;
      this.remove(key);
      removed.push(key);
    }
    return removed;
  }
}
