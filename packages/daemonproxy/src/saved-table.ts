import type { Bytes } from "@daemonbox/core/bytes";
import type { Store } from "@daemonbox/core/resident/store";

/** Plain records by name, each under a key of its own in the store, so that a save costs as much as the change. */
export class SavedTable<Row extends { readonly name: Bytes }> {
  private readonly prefix: string;
  private readonly rows = new Map<Bytes, Row>();
  private readonly changed = new Set<Bytes>();
  private sortedNames: Bytes[] | undefined;

  constructor(prefix: string, store: Store) {
    this.prefix = prefix;
    for (const key of store.keys()) {
      const row = key.startsWith(prefix) ? store.get<Row>(key) : undefined;
      if (row !== undefined) this.rows.set(row.name, row);
    }
  }

  get size(): number {
    return this.rows.size;
  }

  get(name: Bytes): Row | undefined {
    return this.rows.get(name);
  }

  values(): MapIterator<Row> {
    return this.rows.values();
  }

  /** Adds a row, replaces the one of that name, or notes that it was changed in place. */
  put(row: Row): void {
    if (!this.rows.has(row.name)) this.sortedNames = undefined;
    this.rows.set(row.name, row);
    this.changed.add(row.name);
  }

  delete(name: Bytes): void {
    this.rows.delete(name);
    this.changed.add(name);
    this.sortedNames = undefined;
  }

  /** The row whose name follows `name` in byte order. */
  after(name: Bytes): Row | undefined {
    this.sortedNames ??= [...this.rows.keys()].sort();
    let [low, high] = [0, this.sortedNames.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((this.sortedNames[middle] ?? "") <= name) low = middle + 1;
      else high = middle;
    }
    return this.rows.get(this.sortedNames[low] ?? "");
  }

  save(store: Store): void {
    if (this.changed.size === 0) return;
    for (const name of this.changed) store.set(this.prefix + name, this.rows.get(name));
    this.changed.clear();
  }
}
