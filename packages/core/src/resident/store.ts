import type { Bytes } from "../bytes.ts";
import type { Milliseconds } from "../durations.ts";
import { closing, writeAll } from "../system/descriptors.ts";
import { failed } from "../system/errno.ts";
import { sys } from "../system/native.ts";
import { headerLine, parseSavedState, readJournal, stateFileName } from "./saved-state.ts";

/** Outdated lines are tolerated up to the size of the live state, or this. */
const smallestCompaction = 2048;
/** Where saving fails, trying it at every commit would cost the whole state each time. */
const rewritePause: Milliseconds = 500;

/** A memfd that holds `content`, which only our user can open. Undefined where none can be had or filled. */
export function privateMemoryFile(name: string, content: Bytes): number | undefined {
  const file = sys.memoryFile(name);
  if (failed(file)) return undefined;
  if (!failed(writeAll(file, content))) return file;
  sys.close(file);
  return undefined;
}

/** A resident process's state: plain data by key, of which `commit` saves what has changed. */
export class Store {
  readonly tool: string;
  /** Each key's `"key":value`. */
  private readonly members = new Map<string, Bytes>();
  private readonly changes = new Map<string, Bytes>();
  private file: number | undefined;
  private fileSize = 0;
  private liveSize = 0;
  private isCurrent = false;
  private nextRewrite: Milliseconds = 0;

  constructor(tool: string) {
    this.tool = tool;
  }

  /** Takes over the state that this process was resumed with. */
  static resume(descriptor: number): Store {
    const journal = readJournal(descriptor);
    const { tool, values } = parseSavedState(journal);
    const store = new Store(tool);
    for (const [key, value] of values) store.set(key, value);
    store.changes.clear();
    if (failed(sys.readAt(descriptor, 1, 0))) sys.close(descriptor);
    else [store.file, store.fileSize, store.isCurrent] = [descriptor, journal.length, journal.endsWith("\n")];
    return store;
  }

  /** The memfd, while it holds the last commit. Without it a process can neither park nor recover from a fault. */
  get descriptor(): number | undefined {
    return this.isCurrent ? this.file : undefined;
  }

  /** A fresh copy. The caller vouches for the type, since it is the one who set it. */
  get<Value>(key: string): Value | undefined {
    const member = this.members.get(key);
    return member === undefined ? undefined : JSON.parse(`{${member}}`)[key];
  }

  keys(): string[] {
    return [...this.members.keys()];
  }

  /** Undefined deletes. Strings must be `Bytes`, and numbers finite. */
  set(key: string, value: unknown): void {
    const member = `${JSON.stringify(key)}:${JSON.stringify(value ?? null)}`;
    const before = this.members.get(key);
    if (before === member || (before === undefined && value === undefined)) return;
    this.liveSize += (value === undefined ? 0 : member.length) - (before?.length ?? 0);
    if (value === undefined) this.members.delete(key);
    else this.members.set(key, member);
    this.changes.set(key, member);
  }

  /** The whole state as a journal. */
  snapshot(): Bytes {
    return `${headerLine(this.tool)}{${[...this.members.values()].join(",")}}\n`;
  }

  /** Saves the changes since the last commit, all or none, at a cost in proportion to them. */
  commit(): void {
    if (this.changes.size === 0 && this.isCurrent) return;
    const line = `{${[...this.changes.values()].join(",")}}\n`;
    this.changes.clear();
    if (!this.isCurrent && sys.now() < this.nextRewrite) return;
    const isTidy = this.fileSize + line.length <= this.liveSize + Math.max(this.liveSize, smallestCompaction);
    if (this.descriptor !== undefined && isTidy && !failed(writeAll(this.descriptor, line)))
      this.fileSize += line.length;
    else this.rewrite();
  }

  private rewrite(): void {
    const journal = this.snapshot();
    const fresh = privateMemoryFile(stateFileName, journal);
    const old = this.file;
    [this.isCurrent, this.fileSize] = [fresh !== undefined, journal.length];
    if (fresh === undefined) {
      this.nextRewrite = sys.now() + rewritePause;
      // Nobody must take the outdated state for the truth.
      sys.resumeFaultsFrom(undefined);
      if (old !== undefined) sys.truncate(old, 0);
    } else if (old === undefined) {
      this.file = fresh;
      sys.setInheritable(fresh, true);
    } else closing(fresh, () => sys.duplicateTo(fresh, old));
  }
}
