import type { Bytes } from "@daemonbox/core/bytes";
import { Failure } from "@daemonbox/core/failure";
import { directoryName, resolvePath } from "@daemonbox/core/paths";
import { cleanSavedText } from "@daemonbox/core/saved-text";
import { toSubject } from "../patterns/alphabet.ts";
import { compileGlob, isGlob } from "../patterns/glob.ts";
import { configLimits } from "./limits.ts";
import type { Place } from "./source-file.ts";
import { failAt, SourceFile } from "./source-file.ts";

/** The file system, as far as configuration files need it. */
export interface ConfigFiles {
  /** What tells this file from all others, by whatever name it is reached. Undefined if there is no such file. */
  identify(path: Bytes): string | undefined;
  /** Throws a Failure that names the file and the cause. */
  read(path: Bytes): Bytes;
  /** The names in a directory; none if it is missing. */
  list(directory: Bytes): Bytes[];
  readonly home: Bytes | undefined;
}

/** Finds and opens the files of one configuration, within the limits. */
export class Loader {
  private readonly seen = new Set<string>();
  private bytes = 0;
  private lookups = 0;

  constructor(readonly files: ConfigFiles) {}

  openMain(path: Bytes): SourceFile {
    return this.open(path, this.files.identify(path) ?? path, undefined);
  }

  exists(path: Bytes, place: Place): boolean {
    this.countLookup(place);
    return this.files.identify(path) !== undefined;
  }

  /** Opens the file that the directive at `place` includes. With `once`, undefined if it has been read before. */
  openIncluded(path: Bytes, place: Place, once = false): SourceFile | undefined {
    const identity = this.files.identify(path) ?? path;
    if (once && this.seen.has(identity)) return undefined;
    for (let outer: SourceFile | undefined = place.file; outer !== undefined; outer = outer.includer)
      if (outer.identity === identity) throw failAt(place, `include loop: ${path} is already being read`);
    if (place.file.depth === configLimits.includeDepth)
      throw failAt(place, `includes nest over ${configLimits.includeDepth} deep`);
    return this.blaming(place, () => this.open(path, identity, place.file));
  }

  /** The files that an include names: from the first of `directories` that has any, or else beside the includer. */
  resolve(name: Bytes, place: Place, directories: readonly Bytes[]): Bytes[] {
    if (name === "") throw failAt(place, "an include needs a file name");
    const starts = name.startsWith("/") ? ["."] : new Set([...directories, directoryName(place.file.path)]);
    for (const start of starts) {
      const candidates = isGlob(name) ? this.expand(start, name, place) : [resolvePath(start, name)];
      const found = candidates.filter((path) => this.exists(path, place));
      if (found.length > 0) return found.sort();
    }
    // Opening a plain name that is missing reports the cause.
    return isGlob(name) ? [] : [resolvePath(directories[0] ?? ".", name)];
  }

  private expand(start: Bytes, glob: Bytes, place: Place): Bytes[] {
    let paths = [glob.startsWith("/") ? "/" : start];
    for (const part of glob.split("/").filter((name) => name !== "")) {
      const pattern = isGlob(part) ? this.blaming(place, () => compileGlob(part, false)) : undefined;
      paths = paths.flatMap((directory) => {
        if (pattern === undefined) return resolvePath(directory, part);
        this.countLookup(place);
        return this.blaming(place, () => this.files.list(directory))
          .filter((name) => (part.startsWith(".") || !name.startsWith(".")) && pattern.test(toSubject(name)))
          .map((name) => resolvePath(directory, name));
      });
    }
    return paths;
  }

  private open(path: Bytes, identity: string, includer: SourceFile | undefined): SourceFile {
    const content = this.files.read(path);
    this.bytes += content.length;
    if (this.bytes > configLimits.bytes)
      throw new Failure(`${path}: the configuration is larger than ${configLimits.bytes >> 20} MiB`);
    this.seen.add(identity);
    return new SourceFile(path, cleanSavedText(content), identity, includer);
  }

  private countLookup(place: Place): void {
    if (++this.lookups > configLimits.fileLookups)
      throw failAt(place, `includes name more than ${configLimits.fileLookups} files`);
  }

  private blaming<Result>(place: Place, action: () => Result): Result {
    try {
      return action();
    } catch (error) {
      throw error instanceof Failure ? failAt(place, error.message) : error;
    }
  }
}
